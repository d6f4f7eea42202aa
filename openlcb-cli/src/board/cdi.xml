<?xml version="1.0"?>
<cdi xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://openlcb.org/schema/cdi/1/4/cdi.xsd">
<identification><manufacturer>openlcb-rs</manufacturer><model>olcb node</model></identification>
<acdi/>
<segment space="251" origin="1">
<name>Node</name>
<string size="63"><name>Name</name></string>
<string size="64"><name>Description</name></string>
</segment>
<segment space="253">
<name>Settings</name>
<group replication="4">
<name>Line</name>
<description>An output that events switch, and that reports each change.</description>
<repname>Line</repname>
<string size="31"><name>Name</name></string>
<int size="1"><name>At start</name><default>0</default><map>
<relation><property>0</property><value>Off</value></relation>
<relation><property>1</property><value>On</value></relation>
</map></int>
<eventid><name>Turn off</name><description>Consumed</description></eventid>
<eventid><name>Turn on</name><description>Consumed</description></eventid>
<eventid><name>Is off</name><description>Produced</description></eventid>
<eventid><name>Is on</name><description>Produced</description></eventid>
</group>
</segment>
</cdi>
