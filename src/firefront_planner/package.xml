<?xml version="1.0"?>
<package format="3">
  <name>firefront_planner</name>
  <version>0.1.0</version>
  <description>Planners that choose where to look.</description>
  <maintainer email="maintainers@firefront.invalid">The Firefront contributors</maintainer>
  <license>MIT</license>
  <exec_depend>firefront_core</exec_depend>
  <exec_depend>firefront_drone</exec_depend>
  <exec_depend>firefront_msgs</exec_depend>
  <exec_depend>firefront_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
