file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources INCLUDE REGEX "/tools/(cli|report|importer)/")
list(FILTER sources EXCLUDE REGEX "/cli/main.cpp$")

# Everything but main, so that tests can call it.
add_library(peerlab_tools OBJECT ${sources})
peerlab_set_options(peerlab_tools)
target_include_directories(peerlab_tools PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(peerlab_tools PUBLIC peerlab peerlab_internal Boost::program_options
                                           Threads::Threads)

add_executable(peerlab_cli cli/main.cpp)
peerlab_set_options(peerlab_cli)
target_link_libraries(peerlab_cli PRIVATE peerlab_tools)
set_target_properties(peerlab_cli PROPERTIES
  OUTPUT_NAME peerlab
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin
  INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
install(TARGETS peerlab_cli)
