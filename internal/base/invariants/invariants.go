// Package invariants switches on the checks that are too slow for production: that travel times are FIFO, that each
// edge of a hierarchy lies under its lower triangles, and that bounds lie under the time that remains. Build with
// "-tags invariants" to have them. Without the tag, the compiler removes what stands under "if invariants.Enabled".
package invariants

import "fmt"

// Fail reports a broken invariant, which is always a bug.
func Fail(format string, args ...any) { panic("broken invariant: " + fmt.Sprintf(format, args...)) }
