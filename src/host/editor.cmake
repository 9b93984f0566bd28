pkg_check_modules(EDIT IMPORTED_TARGET libedit)
if(EDIT_FOUND)
  klua_add_plugin(editor SOURCES src/host/editor/editor.c LIBRARIES PkgConfig::EDIT)
endif()
