// Package client calls running Tideway routers over NATS or HTTP.
//
// [HTTP] and [NATS] each return a [Client], which has a method for every operation. Requests and replies are the
// messages of package tidewayv1. The package links none of the routing code.
//
// # Deadlines
//
// A call ends with its context, and a long question then stops in the router too. A call whose context has no
// deadline gives up after two minutes. Only a [Watch] and a [Stream] try anything again.
//
// # Errors
//
// A router's refusal is an [*Error]. Test for its code with [errors.Is] and a sentinel such as [ErrNoRoute].
// Entries of traffic and pings that are rejected give no error: the reply counts them.
//
// # Watches
//
// [Client.Watch] keeps a trip under watch and yields its updates. [Client.FollowTrip] and [Client.FollowFleet]
// yield those of the watches that others keep.
package client
