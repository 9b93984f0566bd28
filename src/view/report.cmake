# The report's page, and three.js, are compiled in. The scripts run in this order.
set(page page.css page.html dom.js data.js colours.js meshes.js glyphs.js visibility.js overlay.js
  camera.js stage.js table.js plots.js trust.js run.js viewer.js main.js)
list(TRANSFORM page PREPEND "${CMAKE_CURRENT_LIST_DIR}/report/")
klua_embed(klua_core kl_embedded_report "${CMAKE_CURRENT_LIST_DIR}/report" ${page})

find_path(THREE_DIR examples/js/controls/OrbitControls.js PATH_SUFFIXES share/javascript/three)
if(EXISTS "${THREE_DIR}/three.min.js")
  klua_embed(klua_core kl_embedded_three "${THREE_DIR}"
    "${THREE_DIR}/three.min.js" "${THREE_DIR}/examples/js/controls/OrbitControls.js")
else()
  klua_leave_out("HTML reports" "libjs-three is not installed")
  klua_embed(klua_core kl_embedded_three "")
endif()
