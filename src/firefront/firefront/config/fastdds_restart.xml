<?xml version="1.0" encoding="UTF-8"?>
<!-- A node that is killed while it reads leaves its shared-memory port behind. Its peers go on
     writing there, so its successor, which gets the same port number, would hear nothing for ever.
     A restarted node therefore listens on UDP alone. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="firefront_restart" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
