include(CMakePackageConfigHelpers)

install(TARGETS laplearn EXPORT laplearn_targets)
install(TARGETS laplearn_cli)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/laplearn TYPE INCLUDE)
install(PROGRAMS ${cluster}/laplearn-submit TYPE BIN)
install(FILES ${cluster}/job.sh ${cluster}/site.sh
        DESTINATION share/laplearn/cluster)
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/LICENSE
              ${PROJECT_SOURCE_DIR}/CITATION.cff TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/laplearn)
install(EXPORT laplearn_targets NAMESPACE laplearn:: FILE laplearn-targets.cmake
        DESTINATION ${package_dir})
file(CONFIGURE OUTPUT laplearn-config.cmake @ONLY CONTENT [[
include(CMakeFindDependencyMacro)
if(NOT DEFINED MPI_CXX_SKIP_MPICXX)
  set(MPI_CXX_SKIP_MPICXX ON)
endif()
find_dependency(MPI COMPONENTS CXX)
include(${CMAKE_CURRENT_LIST_DIR}/laplearn-targets.cmake)
]])
write_basic_package_version_file(laplearn-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/laplearn-config.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/laplearn-config-version.cmake
        DESTINATION ${package_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The laplearn authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# No library leads to mpirun, and the reference BLAS would be tens of times slower.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenblas0")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libopenmpi-dev, slurm-client")
include(CPack)
