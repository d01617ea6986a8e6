package csvcell

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// check compares what each cell is read as with a value, or with a part of the fault after "!".
func check[T any](t *testing.T, read func(string) (T, *wire.Error), cases map[string]string) {
	t.Helper()
	for cell, want := range cases {
		got, fault := read(cell)
		if cause, fails := strings.CutPrefix(want, "!"); fails && (fault == nil || !strings.Contains(fault.Cause, cause)) ||
			!fails && (fault != nil || fmt.Sprint(got) != want) {
			t.Errorf("%q: got %v, %v; want %s", cell, got, fault, want)
		}
	}
}

func TestID(t *testing.T) {
	const id = "12345678901"
	check(t, ID, map[string]string{
		id: id, "1.234567890100000000e+10": id, "1.2345678901E+10": id, "1,2345678901E+10": id, "12345678901.0": id,
		"12,345,678,901": id, "12.345.678.901,00": id, "12 345 678 901": id, "12'345'678'901": id, "12,34,56,78,901": id,
		`="12345678901"`: id, "'12345678901": id, "node/12345678901": id, "way/12345678901": id,
		"1.000000000000000000e+00": "1", "-7.000000e+00": "-7", "−7": "-7",
		"1.23456789E9": "1234567890", "1e+05": "100000", // Java and R
		"1.23457E+10": "!lost digits", "1.234568e+10": "!lost digits", "1e+10": "!lost digits",
		"9.007199254740994000e+15": "!lost digits", "9007199254740994.0": "!lost digits",
		"1.25e+01": "!expected an id", "12.5": "!expected an id", "1.0e999": "!lost digits", "3.000": "!could be", "": "!missing",
	})
}

func TestNumber(t *testing.T) {
	check(t, Number, map[string]string{
		"12,5": "12.5", "1,234": "1.234", "1,234.5": "1234.5", "1.234,5": "1234.5", "1\u202f234,5": "1234.5", "−1’234": "-1234",
		"1.25e+01": "12.5", `="12.5"`: "12.5", "'-3": "-3", "1,2,3": "!a number", "1.234.5": "!a number", "Inf": "!a number",
	})
}

func TestSeconds(t *testing.T) {
	in := func(word string) func(string) (float64, *wire.Error) {
		return func(cell string) (float64, *wire.Error) { return Seconds(cell, TimeUnitNamed(word)) }
	}
	check(t, in(""), map[string]string{
		"210": "210", "00:03:30": "210", "0:03:30.5": "210.5", "0 days 00:03:30": "210", "1 day, 0:00:01": "86401",
		"3m30s": "210", "3 min 30 sec": "210", "3,5 Min.": "210", "PT3M30S": "210", "P1DT1H": "90000", "26:00:00": "93600",
		"3:30": "!could be hours", "P3M": "!a span", "3 miles": "!a span", "": "!missing",
	})
	check(t, in("min"), map[string]string{"3.5": "210", "00:03:30": "210", "3:30": "!could be hours"})
	check(t, in("mmss"), map[string]string{"3:30": "210"})
	check(t, in("hours"), map[string]string{"0.5": "1800", "0:30": "1800"})
}

func TestPoint(t *testing.T) {
	in := func(order Order) func(string) ([2]float64, *wire.Error) {
		return func(cell string) ([2]float64, *wire.Error) {
			lat, lon, fault := Point(cell, order)
			return [2]float64{lat, lon}, fault
		}
	}
	cases := map[string]string{
		"[45.5, -9.25]": "!either coordinate", "45,5,9,25": "!a position", "45.5": "!a position", "Via Roma, 12": "!a position",
		"LINESTRING (9 45, 9 46)": "!a position", "SRID=3857;POINT(9 45)": "!a position",
	}
	for _, cell := range []string{
		"45.5, -9.25", "45.5,-9.25", "45.5 , -9.25", "(45.5, -9.25)", "45.5 -9.25", "45,5; -9,25", "45,5, -9,25", "45,5 -9,25",
		"geo:45.5,-9.25", "POINT (-9.25 45.5)", "SRID=4326;point z(-9.25 45.5 120)", `45°30'0"N 9°15'0"W`, "45.5° N, 9.25° W",
		"N45.5 W9.25", `{"type": "Point", "coordinates": [-9.25, 45.5]}`,
	} {
		cases[cell] = "[45.5 -9.25]"
	}
	check(t, in(Unstated), cases)
	check(t, in(OrderOf("pickuplnglat")), map[string]string{"[-9.25, 45.5]": "[45.5 -9.25]", "POINT(-9.25 45.5)": "[45.5 -9.25]"})
}

func TestRequestTime(t *testing.T) {
	check(t, func(cell string) (string, *wire.Error) { return RequestTime(cell, "2026-03-10 08:00") }, map[string]string{
		"9:30": "2026-03-10T09:30", "12:05 AM": "2026-03-10T00:05", "11.03.2026 1:30 pm": "2026-03-11T13:30:00",
		"2026-03-11 10:00 UTC": "2026-03-11T10:00:00Z", "2026-03-11T10:00+02:00": "2026-03-11T10:00+02:00",
		"1773129000": "2026-03-10T07:50:00Z", "25:00": "!is not a time", "03/10/2026 08:00": "!day or the month",
	})
}

func TestText(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", " \t@A1": "' \t@A1", "+39 02 1234": "'+39 02 1234", "-inf": "'-inf", `="1"`: `'="1"`, "-1+1": "'-1+1",
		"-9.25": "-9.25", "-9,25": "-9,25", "-1e-3": "-1e-3", "a=b\nc": "a=b\nc", "\x1b[2J\r\u009b": `\x1b[2J\r\u009b`,
	} {
		if got := Text(cell); got != want {
			t.Errorf("%q: got %q, want %q", cell, got, want)
		}
	}
}

// FuzzCell requires that values are finite, and that what is written is safe and stays so.
func FuzzCell(f *testing.F) {
	for _, seed := range []string{
		"1.234567890100000000e+10", "1.234,5", "1 day, 0:03:30", "PT3M", "POINT(9 45)", `45°30'N 9°W`, "=1\x1b", "8:05 pm",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		number, _ := Number(cell)
		seconds, _ := Seconds(cell, TimeUnitNamed("h"))
		lat, lon, _ := Point(cell, LatFirst)
		if math.IsNaN(number+seconds+lat+lon) && !math.IsInf(number+seconds+lat, 0) || math.IsInf(seconds, 0) {
			t.Errorf("got %v, %v, %v, %v", number, seconds, lat, lon)
		}
		if id, fault := ID(cell); fault == nil && strings.ContainsAny(cell, "E") && IsNumber(cell) && float64(id) != number {
			t.Errorf("the id %d is the number %v", id, number)
		}
		if text, fault := RequestTime(cell, "2026-03-10T08:00"); fault == nil {
			if _, err := wire.ParseTime(text, wire.Floating); err != nil {
				t.Error(err)
			}
		}
		if safe := Text(cell); Text(safe) != safe || strings.ContainsFunc(safe, steers) || strings.HasPrefix(safe, "=") {
			t.Errorf("got %q", safe)
		}
	})
}
