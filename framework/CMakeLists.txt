# The public headers. A fused multiply-add would round differently from machine to machine.
add_library(peerlab_api INTERFACE)
target_include_directories(peerlab_api INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(peerlab_api INTERFACE cxx_std_20)
target_compile_options(peerlab_api INTERFACE -ffp-contract=off)
target_link_libraries(peerlab PUBLIC peerlab_api)

# The framework's own headers, for tools and tests.
add_library(peerlab_internal INTERFACE)
target_include_directories(peerlab_internal INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(peerlab_internal INTERFACE peerlab_api fmt::fmt Boost::headers)

peerlab_add_part(peerlab_framework ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(peerlab_framework PRIVATE
  peerlab_internal Eigen3::Eigen nlohmann_json::nlohmann_json OpenSSL::Crypto PkgConfig::muparser
  Threads::Threads ${CMAKE_DL_LIBS})
target_compile_definitions(peerlab_framework PRIVATE PEERLAB_VERSION="${PROJECT_VERSION}")
