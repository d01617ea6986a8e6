// Package tidewayv1 has the Go types of the protobuf package tideway.v1:
// traffic messages, route requests and replies, errors and status.
package tidewayv1
