package testnet

// Border is the XML of a road from Elvas in Portugal, node 1, to Badajoz in Spain, node 6, where the clocks are an
// hour ahead. The ways from 1 to 2 and from 5 to 6 are shut from 08:00 to 09:00.
// The main zone is Europe/Lisbon. Apart from it lies a street on Malta, from 11 to 12.
const Border = `<osm version="0.6">
<node id="1" lat="38.88" lon="-7.12"/><node id="2" lat="38.88" lon="-7.1"/><node id="3" lat="38.88" lon="-7.08"/>
<node id="4" lat="38.88" lon="-7.06"/><node id="5" lat="38.88" lon="-7"/><node id="6" lat="38.88" lon="-6.98"/>
<node id="11" lat="35.89" lon="14.45"/><node id="12" lat="35.9" lon="14.45"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/>
<tag k="motor_vehicle:conditional" v="no @ (08:00-09:00)"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><nd ref="4"/><nd ref="5"/><tag k="highway" v="primary"/></way>
<way id="3"><nd ref="5"/><nd ref="6"/><tag k="highway" v="primary"/>
<tag k="motor_vehicle:conditional" v="no @ (08:00-09:00)"/></way>
<way id="4"><nd ref="11"/><nd ref="12"/><tag k="highway" v="primary"/></way>
</osm>`
