# find_package(lagcorr) reads this. It defines lagcorr::lagcorr and lagcorr::nag.

# Only lagcorr::lagcorr has dependencies, and a project without C++ could not look for them.
if(CMAKE_CXX_COMPILER_LOADED)
  include(CMakeFindDependencyMacro)
  find_dependency(Threads)
  if(NOT TARGET absl::statusor)
    find_dependency(absl CONFIG)
  endif()
  if(NOT TARGET hwy::hwy)
    find_dependency(hwy CONFIG)
  endif()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/lagcorr-targets.cmake)
