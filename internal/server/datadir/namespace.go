package datadir

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/tideway-router/tideway/internal/base/atomicfile"
	"github.com/tideway-router/tideway/internal/protocol/api"
)

const namespaceFile = "namespace"

// ClaimFor refuses a folder of another namespace, whose checkpoints would bring that tenant's
// traffic along, and whose embedded log would stay unread.
func ClaimFor(dir string, namespace api.Namespace) error {
	path := filepath.Join(dir, namespaceFile)
	text, err := os.ReadFile(path)
	noted := err == nil
	if !noted && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	owner := api.Namespace(strings.TrimSpace(string(text)))
	if _, err := os.Stat(filepath.Join(dir, "jetstream")); !noted && err != nil {
		owner = namespace // a log without the file is from before namespaces, and so the default one's
	}
	if owner.String() != namespace.String() {
		return fmt.Errorf("%s holds the traffic of the namespace %s; choose another folder with --data, "+
			"or to take its checkpoints over, write %s into %s", dir, owner, namespace, path)
	}
	if noted {
		return nil
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := fmt.Fprintln(w, namespace)
		return err
	})
}
