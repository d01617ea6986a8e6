package service

import (
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// BenchmarkRoundTrip measures what the service adds, on a map too small to
// matter and with a log that is not flushed to the disk.
func BenchmarkRoundTrip(b *testing.B) {
	r := start(b)
	for name, c := range r.transports() {
		b.Run("route/"+name, func(b *testing.B) {
			for b.Loop() {
				if err := ask(c, api.Route, across, new(tidewayv1.RouteReply)); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run("publish/"+name, func(b *testing.B) {
			for b.Loop() {
				if err := ask(c, api.Publish, jam, new(tidewayv1.PublishReply)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
