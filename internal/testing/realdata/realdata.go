// Package realdata finds the real maps and traffic files that some tests read.
// They are too large for the repository and carry licences of their own.
package realdata

import (
	"os"
	"path/filepath"
	"testing"
)

const variable = "TIDEWAY_TEST_DATA"

// Path joins elem onto the folder that TIDEWAY_TEST_DATA names, which holds
// osm/, dimacs/ and traffic/. It skips the test when the variable is unset.
func Path(tb testing.TB, elem ...string) string {
	tb.Helper()
	root := os.Getenv(variable)
	if root == "" {
		tb.Skipf("needs real data: set %s to a folder that holds %s", variable, filepath.Join(elem...))
	}
	return filepath.Join(root, filepath.Join(elem...))
}
