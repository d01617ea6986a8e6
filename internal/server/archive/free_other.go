//go:build !(linux || darwin || freebsd)

package archive

func freeBytes(string) (bytes int64, known bool) { return 0, false }
