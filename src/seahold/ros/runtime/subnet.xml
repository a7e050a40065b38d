<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS on every interface, by UDP alone. Its shared memory loses messages between processes
     of different users, such as an emergency stop from root. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>udp</transport_id>
      <type>UDPv4</type>
      <receiveBufferSize>2097152</receiveBufferSize>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="seahold" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports><transport_id>udp</transport_id></userTransports>
    </rtps>
  </participant>
</profiles>
