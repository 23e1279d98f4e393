# lagcorr::nag is a shared library with the C++ one inside it, so that a C or Fortran program links
# this one file and needs to know nothing of C++ or Abseil.

set(nag_source ${PROJECT_SOURCE_DIR}/lib/nag)
set(nag_module_folder ${PROJECT_BINARY_DIR}/fortran)
set(nag_install_folder ${CMAKE_INSTALL_INCLUDEDIR}/lagcorr/nag)

file(GLOB sources CONFIGURE_DEPENDS ${nag_source}/*.cc)
add_library(lagcorr_nag SHARED ${sources})
add_library(lagcorr::nag ALIAS lagcorr_nag)
set_target_properties(lagcorr_nag PROPERTIES EXPORT_NAME nag SOVERSION 0)
target_include_directories(lagcorr_nag PUBLIC
  $<BUILD_INTERFACE:${nag_source}/include>
  $<BUILD_INTERFACE:${nag_module_folder}>
  $<INSTALL_INTERFACE:${nag_install_folder}>)
target_link_libraries(lagcorr_nag PRIVATE lagcorr absl::strings)
target_link_options(lagcorr_nag PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
if(NOT LAGCORR_INSTALL)
  set_target_properties(lagcorr_nag PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

# The Fortran module holds only interfaces. Compiling it here, rather than enabling the language,
# keeps a missing or broken Fortran compiler from stopping anything else.
if(CMAKE_Fortran_COMPILER)
  set(fortran_compiler ${CMAKE_Fortran_COMPILER})
elseif(DEFINED ENV{FC})
  separate_arguments(fortran_compiler NATIVE_COMMAND "$ENV{FC}")
else()
  set(fortran_compiler gfortran)
endif()
file(MAKE_DIRECTORY ${nag_module_folder})
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${nag_source}/nag_library.f90)
execute_process(
  COMMAND ${fortran_compiler} -c ${nag_source}/nag_library.f90
  WORKING_DIRECTORY ${nag_module_folder}
  RESULT_VARIABLE fortran_result OUTPUT_QUIET ERROR_QUIET)
if(NOT fortran_result EQUAL 0)
  message(STATUS "lagcorr: no working Fortran compiler, so nag_library.mod is not built")
endif()

if(LAGCORR_INSTALL)
  install(TARGETS lagcorr_nag EXPORT lagcorr)
  install(DIRECTORY ${nag_source}/include/ DESTINATION ${nag_install_folder})
  install(FILES ${nag_source}/nag_library.f90 ${nag_module_folder}/nag_library.mod
    DESTINATION ${nag_install_folder} OPTIONAL)
endif()
