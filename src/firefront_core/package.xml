<?xml version="1.0"?>
<package format="3">
  <name>firefront_core</name>
  <version>0.1.0</version>
  <description>Fire growth, the scenario, the sensor model, geometry, metrics and file formats.</description>
  <maintainer email="maintainers@firefront.invalid">The Firefront contributors</maintainer>
  <license>MIT</license>
  <exec_depend>python3-dateutil</exec_depend>
  <exec_depend>python3-numba</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-pyproj</exec_depend>
  <exec_depend>python3-rasterio</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-shapely</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
