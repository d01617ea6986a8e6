package osm

import (
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// nationalSpeeds are the speeds that a country's law allows trucks of over 3.5 t, where no sign says less.
// The figures are from the table "Default speed limits" of the OpenStreetMap wiki, revision 2607051 of October 2023:
// https://wiki.openstreetmap.org/wiki/Default_speed_limits. Countries that it gives no limit for trucks are left out,
// as are those whose states each have their own.
//
// A row has the limits in towns, outside them, on dual carriageways, on motorroads and on motorways. An empty or
// missing cell is like the one before it. A cell lists limits, of which the lowest holds: "60>7.5t" is for trucks over
// that weight, and "50!" for dangerous goods. "70>12m" is a limit for trucks with a trailer: a request does not tell
// of one, but no truck is longer without.
var nationalSpeeds = map[string]string{
	"AE": "60 | 80",
	"AL": "40 35>12m 30! | 70 60>12t 50! | | | 90 80>12t 80>12m 50!",
	"AM": "60 | 70 | | | 90",
	"AO": "50 40>12m | 80 70>12m | | | 90 80>12m",
	"AR": "80",
	"AT": "50 | 70 | | 80",
	"AZ": "60 | 70 | | | 90",
	"BA": "50 | 80 70>7.5t 70>12m",
	"BE": "50 | 90",
	"BG": "50 40! | 80 70>12m 50! | | 90 | 100 90!",
	"BR": "90",
	"BW": "60 | 80",
	"BY": "60 | 70 | | | 90",
	"CH": "50 | 80",
	"CI": "50 | 90 80>16t",
	"CL": "50 | 90",
	"CM": "40 | 90 60>12t 60>12m",
	"CZ": "50 | 80",
	"DE": "50 | 80 60>7.5t | | | 80",
	"DK": "50 | 80",
	"EC": "50 | 70 50>12m",
	"ES": "50 40! | 80 70! | | | 90 80!",
	"FI": "50 | 80",
	"FR": "50 | 90 80>12t 60>12m 60! | 90 80>12t 60! | | 90 80!",
	"GB": "30mph | 50mph | 60mph | | 70mph 60mph>7.5t 60mph>12m",
	"GE": "60 | 70 | | | 80 70>12m",
	"GH": "50 | 75",
	"GR": "50 | 80 70>12m | | | 85 80>12m",
	"HK": "50 | 70>5.5t",
	"HR": "50 | 80 | | | 90",
	"HU": "50 | 70 | | | 80",
	"IE": "50 | 80 | | | 90",
	"IL": "50 | 80>12t",
	"IT": "50 30! | 80 70>12t 70>12m 50! | | | 100 80>12t 80>12m 50!",
	"JP": "60 | 80",
	"KG": "60 | 70 | | | 90 70>12m",
	"KH": "60 40! | 80 70!",
	"KZ": "60 | 70 | | | 90",
	"LT": "50 | 80 | | 90",
	"LU": "50 | 90 75>7.5t 75>12m | | | 90>7.5t 90>12m",
	"LV": "50 | 90 80>7.5t | | 110 90>7.5t",
	"MD": "50 40! | 70 | | 90 70!",
	"NG": "45 | 50 | | | 60",
	"NL": "50 | 80",
	"NO": "50 | 80",
	"NZ": "50 | 90",
	"PE": "40 | 80 70!",
	"PH": "30 | 50",
	"PL": "50 | 70 | 80",
	"PT": "50 40>12m | 80 70>12m | | | 90 80>12m",
	"PY": "40 | 90",
	"RO": "50 40! | 80 70>7.5t 60>12m 70! | | 90 80>7.5t 70>12m 70! | 110 90>7.5t 80>12m 70!",
	"RS": "50 | 80 70>7.5t 70>12m | | | 100 90>7.5t 90>12m",
	"RU": "60 | 70 | | | 90",
	"SA": "30 | 70",
	"SE": "50 | 90 80>12m",
	"SI": "50 | 80 70>12m | | 90 80>12m",
	"SK": "50 | 90 | | 100 90>12m",
	"SN": "85 75>10t 65>16t 50>22t",
	"SV": "40 | 70",
	"TN": "50 | 80 70>12t 60>19t 60! | | | 100 90>12t 80>19t 80!",
	"TR": "50 30! | 80 70>12m 50! | 85 75>12m 60! | | 90 70!",
	"TZ": "50 | 80",
	"UY": "45 | 80",
	"UZ": "70 | 80 70>12m",
	"ZA": "60 | 80>9t",
	"ZM": "40 | 80",
}

// heaviestCar is the most tonnes that the law counts as a car or a van.
const heaviestCar = 3.5

// nationalLimits gives a country's limits for trucks on a type of road.
func nationalLimits(country string, road roadType) (limits []raw.SpeedLimit) {
	cells := strings.Split(nationalSpeeds[country], "|")
	var entries []string
	for i := min(int(road), len(cells)) - 1; i >= 0 && len(entries) == 0; i-- {
		entries = strings.Fields(cells[i])
	}
	for _, entry := range entries {
		sizes := raw.Over(raw.Weight, heaviestCar)
		entry, dangerous := strings.CutSuffix(entry, "!")
		if dangerous {
			sizes = raw.Over(raw.Cargo, raw.Harmless)
		}
		speed, threshold, _ := strings.Cut(entry, ">")
		switch over, unit := cutNumber(threshold); unit {
		case "t":
			sizes = raw.Over(raw.Weight, float32(over))
		case "m":
			sizes = raw.Over(raw.Length, float32(over))
		}
		kmh, _ := parseLimit(speed, "")
		limits = append(limits, raw.SpeedLimit{Case: raw.Case{Sizes: sizes, During: week.Always}, KMH: float32(kmh)})
	}
	return limits
}
