package page

import (
	"bytes"
	"fmt"
	"hash/fnv"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"
)

// policy lets the page load and call nothing but its own server. Trusted types
// keep any text from being parsed as markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
	"require-trusted-types-for 'script'; trusted-types default"

// sendTimeout is how long a caller has to take a reply, or the next part of one.
const sendTimeout = 30 * time.Second

// Content is a reply that takes no more work to send.
type Content struct {
	contentType, tag string
	plain, packed    []byte
}

var packers = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// Pack compresses a reply, and tags it so that a browser can keep it.
func Pack(contentType string, plain []byte) *Content {
	// Writes to memory do not fail.
	sum := fnv.New64a()
	_, _ = sum.Write(plain)
	var packed bytes.Buffer
	packer := packers.Get().(*gzip.Writer)
	defer packers.Put(packer)
	packer.Reset(&packed)
	_, _ = packer.Write(plain)
	_ = packer.Close()
	return &Content{contentType, fmt.Sprintf(`W/"%x"`, sum.Sum64()), plain, packed.Bytes()}
}

// Bytes is the memory that c holds.
func (c *Content) Bytes() int64 { return int64(cap(c.plain) + cap(c.packed)) }

func (c *Content) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	SetHeaders(w, c.contentType)
	header, body := w.Header(), c.plain
	header.Set("ETag", c.tag)
	header.Set("Vary", "Accept-Encoding")
	if r.Header.Get("If-None-Match") == c.tag {
		w.WriteHeader(http.StatusNotModified)
		return
	}
	if len(c.packed) < len(body) && strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		header.Set("Content-Encoding", "gzip")
		body = c.packed
	}
	header.Set("Content-Length", strconv.Itoa(len(body)))
	_, _ = w.Write(body) // fails only if the caller has left
}

// SetHeaders sets the headers that every reply has, and starts the time that its caller has to take it.
func SetHeaders(w http.ResponseWriter, contentType string) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(sendTimeout))
	header := w.Header()
	header.Set("Content-Type", contentType)
	header.Set("Content-Security-Policy", policy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cache-Control", "private, no-cache")
}
