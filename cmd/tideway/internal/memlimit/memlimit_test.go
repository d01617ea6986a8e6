package memlimit

import (
	"testing"
	"testing/fstest"
)

func TestTheLeastLimitCounts(t *testing.T) {
	const groups, limits = "proc/self/cgroup", "proc/self/limits"
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"no files": {nil, 0},
		"no limits": {map[string]string{
			groups: "4:memory:/\n0::/\n", limits: "Max data size             unlimited            unlimited    bytes\n",
			"sys/fs/cgroup/memory.max": "max\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, 0},
		"a container": {map[string]string{groups: "0::/\n", "sys/fs/cgroup/memory.max": "2147483648\n"}, 2 << 30},
		"a slice of systemd": {map[string]string{
			groups: "0::/a.slice/b.service\n", "sys/fs/cgroup/a.slice/memory.max": "500\n",
			"sys/fs/cgroup/a.slice/b.service/memory.max": "700\n",
		}, 500},
		"version 1": {map[string]string{
			groups: "5:cpu,cpuacct:/docker/x\n4:memory:/docker/x\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "900\n",
		}, 900},
		"ulimit": {map[string]string{
			groups: "0::/\n", "sys/fs/cgroup/memory.max": "700\n",
			limits: "Max file size  1  1  bytes\nMax data size             600            unlimited    bytes\n",
		}, 600},
	} {
		root := fstest.MapFS{}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := read(root); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}
