# Installs the C++ library, the program, and what find_package(lagcorr) reads.

include(CMakePackageConfigHelpers)

install(TARGETS lagcorr EXPORT lagcorr)
install(DIRECTORY include/ TYPE INCLUDE)
if(LAGCORR_BUILD_CLI)
  install(TARGETS lagcorr_cli)
endif()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/lagcorr)
set(version_file ${PROJECT_BINARY_DIR}/lagcorr-config-version.cmake)
write_basic_package_version_file(${version_file} COMPATIBILITY AnyNewerVersion)
install(EXPORT lagcorr NAMESPACE lagcorr:: FILE lagcorr-targets.cmake DESTINATION ${package_folder})
install(FILES cmake/lagcorr-config.cmake ${version_file} DESTINATION ${package_folder})
