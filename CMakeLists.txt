cmake_minimum_required(VERSION 3.16)
project(lmb_tracker)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Track.msg msg/TrackArray.msg msg/FlatArrays.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# The generator exports NumPy's include folder, which CMake refuses if that is under this folder.
set(bindings ${PROJECT_NAME}__rosidl_generator_py)
if(TARGET ${bindings})
  get_target_property(includes ${bindings} INTERFACE_INCLUDE_DIRECTORIES)
  if(includes)
    list(FILTER includes EXCLUDE REGEX "/numpy/")
    set_target_properties(${bindings} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${includes}")
  endif()
endif()

# setup.py compiles the kernels, so that the colcon and pip builds agree.
set(compiled "${CMAKE_CURRENT_BINARY_DIR}/kernels")
file(GLOB kernel_sources CONFIGURE_DEPENDS
  lmb_tracker/kernels/*.py lmb_tracker/kernels/*.pxd lmb_tracker/models/attributes/*.py)
add_custom_command(
  OUTPUT "${compiled}/stamp"
  COMMAND ${CMAKE_COMMAND} -E env "LMB_TRACKER_C_DIR=${compiled}/c" PYTHONDONTWRITEBYTECODE=1
    "${Python3_EXECUTABLE}" setup.py --quiet build_ext
    --build-lib "${compiled}/lib" --build-temp "${compiled}/objects"
  COMMAND ${CMAKE_COMMAND} -E touch "${compiled}/stamp"
  DEPENDS setup.py tools/old_cython.py ${kernel_sources}
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  COMMENT "Compiling the kernels"
  VERBATIM)
add_custom_target(kernels ALL DEPENDS "${compiled}/stamp")

# The messages already install a Python package of this name, so ours is laid over it.
ament_get_python_install_dir(python_dir)
set(package_dir "${python_dir}/${PROJECT_NAME}")
install(DIRECTORY lmb_tracker/ DESTINATION "${package_dir}" PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
install(DIRECTORY "${compiled}/lib/lmb_tracker/" DESTINATION "${package_dir}")
install(DIRECTORY config launch resource DESTINATION share/${PROJECT_NAME})
install(FILES examples/nav2.yaml examples/follow.py DESTINATION share/${PROJECT_NAME}/examples)
install(PROGRAMS examples/follow.py DESTINATION lib/${PROJECT_NAME} RENAME follow)
foreach(executable tracker merger sensor simulator player)
  install(PROGRAMS scripts/node DESTINATION lib/${PROJECT_NAME} RENAME ${executable})
endforeach()
install(PROGRAMS scripts/lmb-tracker DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test TIMEOUT 900 WORKING_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# Last, and whatever the timestamps say: our __init__.py replaces the messages' empty one.
install(CODE "
  set(target \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${package_dir}\")
  file(REMOVE \"\${target}/__init__.py\")
  file(INSTALL \"${CMAKE_CURRENT_SOURCE_DIR}/lmb_tracker/__init__.py\" DESTINATION \"\${target}\")")
