// Package page is the map page: its files, and what they need to know of a map.
// The packages below it make the tiles, describe a road, read a dropped file and compare the potentials.
package page

import (
	"embed"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"
)

//go:embed web/*.html web/*.css web/*.js web/*.svg web/leaflet
var web embed.FS

// contentTypes is fixed here, because the system's table may be wrong, and browsers refuse a module of another type.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
	"":      "text/plain; charset=utf-8",
}

// Files calls handle with the path pattern of each file of the page. The files
// say nothing of the map or its traffic, so they need no token.
func Files(handle func(pattern string, h http.Handler)) {
	// Embedded files can always be read.
	_ = fs.WalkDir(web, "web", func(name string, entry fs.DirEntry, _ error) error {
		if entry.IsDir() {
			return nil
		}
		pattern := "/page" + strings.TrimPrefix(name, "web")
		if name == "web/index.html" {
			pattern = "/{$}"
		}
		content := sync.OnceValue(func() *Content {
			plain, _ := web.ReadFile(name)
			return Pack(contentTypes[path.Ext(name)], plain)
		})
		handle(pattern, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { content().ServeHTTP(w, r) }))
		return nil
	})
}
