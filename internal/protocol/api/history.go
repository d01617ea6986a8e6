package api

import (
	"strings"
	"unicode"
)

const (
	// ExportPath serves a stretch of past traffic as JSON Lines. Its parameters are from and to.
	ExportPath = "/v1/export"
	// ExportType is the Content-Type of that reply.
	ExportType = "application/x-ndjson"

	// RequestIDHeader names a request for its caller, on HTTP and NATS. The reply and the request log repeat it.
	RequestIDHeader = "X-Request-Id"
	maxRequestID    = 256
)

// CleanRequestID cuts an id that is too long, and puts a question mark for what is not printable text.
func CleanRequestID(id string) string {
	id = strings.ToValidUTF8(id[:min(len(id), maxRequestID)], "?")
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, id))
}
