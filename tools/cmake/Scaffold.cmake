# Compiles the files under tools/scaffold into the command, for `peerlab new`.
set(folder ${PROJECT_SOURCE_DIR}/tools/scaffold)
file(GLOB_RECURSE templates CONFIGURE_DEPENDS RELATIVE ${folder} ${folder}/*.in)
set(entries "")
foreach(template IN LISTS templates)
  file(READ ${folder}/${template} text)
  string(REGEX REPLACE "\\.in$" "" path ${template})
  string(APPEND entries "{\"${path}\", R\"template(${text})template\"},\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/${template})
endforeach()
file(CONFIGURE OUTPUT scaffold/templates.inc CONTENT "@entries@" @ONLY)
set_source_files_properties(tools/cli/new_command.cpp TARGET_DIRECTORY peerlab_tools
                            PROPERTIES INCLUDE_DIRECTORIES ${PROJECT_BINARY_DIR}/scaffold)
