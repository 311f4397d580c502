peerlab_add_part(peerlab_observers ${CMAKE_CURRENT_SOURCE_DIR})
