<?xml version="1.0"?>
<cdi>
<segment space="253">
<name>Servo</name>
<string size="16"><name>Name</name></string>
<int size="1"><name>Angle</name><max>180</max></int>
<int size="2"><name>Trim</name><min>-50</min><max>50</max></int>
<int size="1"><name>Speed</name><map>
<relation><property>0</property><value>Slow</value></relation>
<relation><property>1</property><value>Fast</value></relation>
</map></int>
<eventid><name>Throw</name></eventid>
<float size="4"><name>Gain</name></float>
<int size="1" offset="4"><name>Stop</name></int>
<int size="1"><name>Stop</name></int>
</segment>
</cdi>
