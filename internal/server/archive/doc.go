// Package archive keeps a router's past traffic on disk, and rebuilds it for any time since its start.
//
// The archive is a folder of numbered volumes. A volume is a checkpoint of all that the router routes on, traffic
// files included, followed by a record of each change. A new one starts with each run of the router, with each
// map, and once the changes would take too long to replay. The oldest is deleted to make room.
//
// # The time of a change
//
// A change is dated when its message entered the log, unless the router has since answered a question without it.
// Then it is dated just after that answer. So the archive agrees with the log wherever that contradicts no answer:
//
//	17:40:00.000  a closure enters the log
//	17:40:00.002  a route is answered without it, and raises the floor to this time
//	17:40:00.005  the closure is applied, and dated just after 17:40:00.002
//
// # Holes
//
// A time that the archive cannot vouch for is an error, never a guess. A volume covers the time up to its last
// record. It also covers the time until the next volume if that one follows it, which means that nothing is
// missing between them.
//
// What a starting router reads from the logs is appended to the last run's volume, as late changes. That brings
// back what a kill lost, and what was published while the router was down. It works if the logs are read from no
// later than the volume's end. So before a router saves a checkpoint to start from, it puts a mark with that
// checkpoint's positions into the volume. A router that starts from anything beyond the last mark leaves a hole.
package archive
