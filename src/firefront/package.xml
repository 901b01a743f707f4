<?xml version="1.0"?>
<package format="3">
  <name>firefront</name>
  <version>0.1.0</version>
  <description>Tracks a wildfire's edge from a drone: the launch file, command line, recorder and report.</description>
  <maintainer email="maintainers@firefront.invalid">The Firefront contributors</maintainer>
  <license>MIT</license>
  <exec_depend>firefront_camera</exec_depend>
  <exec_depend>firefront_core</exec_depend>
  <exec_depend>firefront_drone</exec_depend>
  <exec_depend>firefront_estimator</exec_depend>
  <exec_depend>firefront_msgs</exec_depend>
  <exec_depend>firefront_planner</exec_depend>
  <exec_depend>firefront_ros</exec_depend>
  <exec_depend>firefront_sim</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-typer</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rviz2</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>tf2_ros_py</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
