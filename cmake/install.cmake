# `cmake --install`, and the Debian package that `cpack` makes of the same files.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/carom)
install(TARGETS carom_cli)
install(TARGETS carom_lib carom_reference carom_timefreeze carom_compare carom_carom
  EXPORT carom-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT carom-targets NAMESPACE carom:: DESTINATION ${package_folder})
install(DIRECTORY include/carom TYPE INCLUDE)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/carom)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md LICENSE CITATION.cff TYPE DOC)

configure_file(cmake/carom-config.cmake.in package/carom-config.cmake @ONLY)
# A program written against one release works with every later one.
write_basic_package_version_file(package/carom-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/linked_libraries.cmake ${PROJECT_BINARY_DIR}/package/carom-config.cmake
  ${PROJECT_BINARY_DIR}/package/carom-config-version.cmake DESTINATION ${package_folder})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "The Carom authors")
  set(CPACK_PACKAGE_DESCRIPTION "An event-detecting solver, time-freezing integrators and their rivals,
with accuracy studies, verification and optimal control through impacts.")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuplot-nox | gnuplot")
  # A C compiler for native code, and what a program that links the library needs.
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "gcc, libc6-dev, libfmt-dev, libtomlplusplus-dev, libtbb-dev, libmpfr-dev, libmd-dev")
  if(CAROM_HAS_IPOPT)
    string(APPEND CPACK_DEBIAN_PACKAGE_RECOMMENDS
      ", coinor-libipopt-dev, liblapack-dev, libblas-dev, pkg-config")
  endif()
  include(CPack)
endif()
