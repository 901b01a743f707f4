<?xml version="1.0"?>
<package format="3">
  <name>firefront_drone</name>
  <version>0.1.0</version>
  <description>The pilot, its limits, and the link to an autopilot.</description>
  <maintainer email="maintainers@firefront.invalid">The Firefront contributors</maintainer>
  <license>MIT</license>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>firefront_core</exec_depend>
  <exec_depend>firefront_msgs</exec_depend>
  <exec_depend>firefront_ros</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
