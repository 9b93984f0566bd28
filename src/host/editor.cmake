klua_add_plugin(editor FEATURE "editing at the prompt" PACKAGE libedit-dev MODULE libedit
  SOURCES ${CMAKE_CURRENT_LIST_DIR}/editor/editor.c)
