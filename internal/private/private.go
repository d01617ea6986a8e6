// Package private hands the module's own packages those functions of the public
// ones that are no part of their API, and so are free to change.
//
// A public package sets its variables when it is initialised. They have the type
// any because this package cannot import those that import it. The package that
// is named for each asserts its type once, and documents it.
//
// A call through them is not inlined, so they are not for a search's inner loop.
package private

// Of package ingest, for package publisher.
var (
	Split            any
	NewKafkaProducer any
)
