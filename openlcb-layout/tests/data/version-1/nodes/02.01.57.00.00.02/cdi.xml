<?xml version='1.0'?>
<cdi>
<identification><manufacturer>Acme</manufacturer><model>Two lines</model></identification>
<segment space='251' origin='1'><name>Node</name>
<string size='63'><name>Name</name></string>
<string size='64'><name>Description</name></string>
</segment>
<segment space='253'><name>Port</name><description></description>
<group><name>Power</name><hints><readOnly/></hints><int size='2'><name>Volts</name></int></group>
<group replication='2'><name>Line</name><repname>Line </repname>
<string size='43'><name>Description</name></string>
<int><name>Option 1</name><min>0</min><max>9</max></int>
<eventid><name>Turn on</name></eventid>
<eventid><name>Turn off</name></eventid>
<eventid><name>Is on</name></eventid>
<eventid><name>Is off</name></eventid>
</group>
</segment>
</cdi>
