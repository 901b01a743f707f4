<?xml version="1.0" encoding="UTF-8"?>
<!-- Nodes that start together can miss each other's first announcements, and the next usually
     comes 3 s later. A simulation's nodes go on announcing themselves for longer. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="firefront" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <initialAnnouncements>
            <count>25</count>
            <period><nanosec>150000000</nanosec></period>
          </initialAnnouncements>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
