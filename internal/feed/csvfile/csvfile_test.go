package csvfile

import (
	"bytes"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// FuzzReader requires that rows come each once, and that each can travel as JSON.
func FuzzReader(f *testing.F) {
	for _, seed := range []string{
		"1,2,30\n\"3\",\"4\n5,6,7,,\"a\nb\"\n#N/A,1.25E+02,1\n", "2001;2002;2003;-1,5\n1.234.567;2;3;4",
		"way,dir,speed,unit,time,until\n10,backward,5,mph,10 Mar 2026 8:00,1773129000000\n1,,2,m/s,1.3.2026 08:00 UTC,",
		"wkt\tnodes\tfactor\trate\nLINESTRING Z(9 45 1,9.1 45 2)\t\t0,5\t0\n\t[1, 2]\t1e308", "from to valhalla\n1 2 CMUA",
		"way,from,to,openlr,kmh\n10,1,3,,5\nA1,1,2,,5\n,,,CwV/OiHN2TvlAAA1ABM7FQ==,5\n,,,,5",
		"way,dir,freeflow,constrained,base64\n10,1,50,40,\n10,1,5,4", "1,2,," + strings.Repeat("5,", 22) + "0.5",
		"nodes,day,hour,minute,factor\n1 2,Mon,8,15,50%\nx,,,,\n1 2,,9:30,0,1\nfrom,to,kmh\n1,2,3",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		lines, last, seen := strings.Split(text, "\n"), 0, map[int]bool{}
		if !Starts(lines[0]) {
			return
		}
		var r Reader
		r = Reader{Zone: wire.Floating, Each: func(line int, message *wire.Traffic, fault *wire.Error) error {
			gathered := r.hourly.rows > 0 // such rows come at the end of their table
			if seen[line] || line <= last && !gathered || (message == nil) == (fault == nil) {
				t.Fatalf("line %d after %d gives %+v, %v", line, last, message, fault)
			}
			if last, seen[line] = line, true; fault == nil {
				body := wire.EncodeTraffic(message)
				got, err := wire.DecodeTraffic(wire.JSON, body, wire.Floating)
				if err != nil || got.Entries() != 1 || !bytes.Equal(wire.EncodeTraffic(got), body) {
					t.Fatalf("%s reads as %+v, %v", body, got, err)
				}
			}
			return nil
		}}
		r.Start(nil, lines[0])
		for i, line := range lines {
			if r.Read(table.Line{Number: i + 1, Text: line}) != nil {
				return
			}
		}
		_ = r.End() // a table may be ambiguous
	})
}
