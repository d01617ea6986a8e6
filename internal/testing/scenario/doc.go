// Package scenario holds tests written as text: a drawn map, traffic, requests
// and the expected routes. They run through the real importer, ingestion and
// router, once for each potential.
//
// Each file in testdata is a series of commands, each followed by "----" and
// its expected output. The clock stands at Tuesday, 2026-03-10, 08:00 UTC.
//
// # map [at=(LAT,LON)]
//
// Starts afresh with a new map, and no traffic:
//
//	map
//	> 3---2---4
//	>     a
//	>     1
//	way 1-2: oneway=yes
//	way 3-2-4
//	node 4: barrier=gate
//	from 1-2 via 2 to 3-2-4: restriction=no_left_turn
//	----
//
// In the picture a column is 250 m and a row 500 m. A digit is the OSM node with
// that id, a small letter marks a position, and all else is decoration. A way
// without a highway or route tag is driven at 60 km/h. The map lies on the
// equator, in UTC; with at, it lies there and prints the zone that it gets. Via
// ways are joined by commas. A line such as "set turns.signal = 9" is a setting.
//
// # traffic
//
// Takes JSON traffic messages, in order, and prints what became of each. In a
// list, 60*3 is short for 60, 60, 60.
//
// # file [strict]
//
// Takes its input, as it is, as one traffic file.
//
// # route FROM TO [via=(…)] [arrival] [explain] [continue_straight] [by=TIME] [OPTION…]
//
// Prints the nodes passed, the duration to a tenth of a second, the distance and
// any waits and warnings, or the error's code. With arrival it prints that time
// too, and with explain each segment's speed. A place is a node or a letter; a@90
// has a heading, and a+60 a service time in seconds.
//
// The options are at=TIME, traffic=MODE, avoid=(…), area=(…) with the letters of
// its corners, taxi, van, truck, height_m=, width_m=, length_m=, weight_t=, axle_t=, hazmat,
// max_kmh=, speed_factor= and max_wait_s=. A time without a date is on the clock's day.
//
// # matrix from=(…) to=(…) [OPTION…]
//
// Prints the durations, a row for each source.
package scenario
