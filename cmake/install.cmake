# The C++ package, for find_package(dgcalculus).
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/dgcalculus)

install(TARGETS dgcalculus EXPORT dgcalculusTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY cpp/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT dgcalculusTargets NAMESPACE dgcalculus:: DESTINATION ${package_folder})
install(FILES LICENSE LICENSES/Eigen.txt TYPE DOC)

configure_file(cmake/dgcalculusConfig.cmake.in dgcalculusConfig.cmake @ONLY)
write_basic_package_version_file(dgcalculusConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/dgcalculusConfig.cmake ${PROJECT_BINARY_DIR}/dgcalculusConfigVersion.cmake
        DESTINATION ${package_folder})
