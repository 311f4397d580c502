# Gives peerlab::peerlab (the library), peerlab::cli (the command), peerlab_add_plugin and
# peerlab_add_plugin_test. The public headers need only the standard library.
include("${CMAKE_CURRENT_LIST_DIR}/peerlabTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/PeerlabPlugin.cmake")
