// Package schemas holds the protobuf definitions of every message that Tideway
// reads or writes, under tideway/v1. Their Go types are in package tidewayv1;
// "go generate ./schemas" writes them again and needs only Go.
package schemas

//go:generate go run -C generate . ..
