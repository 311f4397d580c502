# What all of peerlab's own targets have in common.

function(peerlab_set_options target)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -fno-semantic-interposition
                                           $<$<BOOL:${PEERLAB_STRICT}>:-Werror>)
  # Clang 19 finds a deprecated call inside libstdc++ 12's own std::stable_sort.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations>)
  if(NOT PROJECT_IS_TOP_LEVEL)
    peerlab_optimise_by_default(${target})
  endif()
endfunction()

# Makes the .cpp files under `folder` a part of the library. A part sees the public headers and
# what it links to, so a wrong include fails to build.
function(peerlab_add_part target folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_library(${target} OBJECT ${sources})
  peerlab_set_options(${target})
  target_link_libraries(${target} PUBLIC peerlab_api)
  target_link_libraries(peerlab PRIVATE $<BUILD_INTERFACE:${target}>)
endfunction()
