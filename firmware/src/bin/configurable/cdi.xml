<?xml version="1.0"?>
<cdi xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://openlcb.org/schema/cdi/1/4/cdi.xsd">
<identification><manufacturer>openlcb-rs</manufacturer><model>configurable</model></identification>
<acdi/>
<segment space="251" origin="1">
<name>Node</name>
<string size="63"><name>Name</name></string>
<string size="64"><name>Description</name></string>
</segment>
<segment space="253">
<name>Settings</name>
<group replication="4">
<name>Outputs</name>
<repname>Output</repname>
<eventid><name>Set low</name><description>Consumed</description></eventid>
<eventid><name>Set high</name><description>Consumed</description></eventid>
</group>
<group replication="4">
<name>Inputs</name>
<repname>Input</repname>
<eventid><name>Went low</name><description>Produced</description></eventid>
<eventid><name>Went high</name><description>Produced</description></eventid>
</group>
</segment>
</cdi>
