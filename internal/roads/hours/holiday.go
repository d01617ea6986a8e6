package hours

import (
	"slices"
	"time"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/ar"
	"github.com/rickar/cal/v2/at"
	"github.com/rickar/cal/v2/au"
	"github.com/rickar/cal/v2/be"
	"github.com/rickar/cal/v2/bg"
	"github.com/rickar/cal/v2/bj"
	"github.com/rickar/cal/v2/br"
	"github.com/rickar/cal/v2/ca"
	"github.com/rickar/cal/v2/ch"
	"github.com/rickar/cal/v2/cy"
	"github.com/rickar/cal/v2/cz"
	"github.com/rickar/cal/v2/de"
	"github.com/rickar/cal/v2/dk"
	"github.com/rickar/cal/v2/ee"
	"github.com/rickar/cal/v2/es"
	"github.com/rickar/cal/v2/fi"
	"github.com/rickar/cal/v2/fr"
	"github.com/rickar/cal/v2/gb"
	"github.com/rickar/cal/v2/gr"
	"github.com/rickar/cal/v2/hr"
	"github.com/rickar/cal/v2/hu"
	"github.com/rickar/cal/v2/id"
	"github.com/rickar/cal/v2/ie"
	"github.com/rickar/cal/v2/is"
	"github.com/rickar/cal/v2/it"
	"github.com/rickar/cal/v2/jp"
	"github.com/rickar/cal/v2/ke"
	"github.com/rickar/cal/v2/lt"
	"github.com/rickar/cal/v2/lu"
	"github.com/rickar/cal/v2/lv"
	"github.com/rickar/cal/v2/mt"
	"github.com/rickar/cal/v2/mw"
	"github.com/rickar/cal/v2/mx"
	"github.com/rickar/cal/v2/nc"
	"github.com/rickar/cal/v2/nl"
	"github.com/rickar/cal/v2/no"
	"github.com/rickar/cal/v2/nz"
	"github.com/rickar/cal/v2/pl"
	"github.com/rickar/cal/v2/pt"
	"github.com/rickar/cal/v2/ro"
	"github.com/rickar/cal/v2/rs"
	"github.com/rickar/cal/v2/ru"
	"github.com/rickar/cal/v2/se"
	"github.com/rickar/cal/v2/si"
	"github.com/rickar/cal/v2/sk"
	"github.com/rickar/cal/v2/th"
	"github.com/rickar/cal/v2/ua"
	"github.com/rickar/cal/v2/us"
	"github.com/rickar/cal/v2/za"
)

// calendars has each country's holidays: one list for each of its regions, where the library tells them apart.
var calendars = map[string][][]*cal.Holiday{
	"AR": {ar.Holidays}, "AT": {at.Holidays}, "BE": {be.Holidays}, "BG": {bg.Holidays}, "BJ": {bj.Holidays},
	"BR": {br.Holidays}, "CA": {ca.Holidays}, "CY": {cy.Holidays}, "CZ": {cz.Holidays}, "DK": {dk.Holidays},
	"EE": {ee.Holidays}, "ES": {es.Holidays}, "FI": {fi.Holidays}, "FR": {fr.Holidays}, "GB": {gb.Holidays},
	"GR": {gr.Holidays}, "HR": {hr.Holidays}, "HU": {hu.Holidays}, "ID": {id.Holidays}, "IE": {ie.Holidays},
	"IS": {is.Holidays}, "IT": {it.Holidays}, "JP": {jp.Holidays}, "KE": {ke.Holidays}, "LT": {lt.Holidays},
	"LU": {lu.Holidays}, "LV": {lv.Holidays}, "MT": {mt.Holidays}, "MW": {mw.Holidays}, "MX": {mx.Holidays},
	"NC": {nc.Holidays}, "NL": {nl.Holidays}, "NO": {no.Holidays}, "NZ": {nz.Holidays}, "PL": {pl.Holidays},
	"PT": {pt.Holidays}, "RO": {ro.Holidays}, "RS": {rs.Holidays}, "RU": {ru.Holidays}, "SE": {se.Holidays},
	"SI": {si.Holidays}, "SK": {sk.Holidays}, "TH": {th.Holidays}, "UA": {ua.Holidays}, "US": {us.Holidays},
	"ZA": {za.Holidays},
	"AU": {
		au.HolidaysACT, au.HolidaysNSW, au.HolidaysNT, au.HolidaysQLD, au.HolidaysSA, au.HolidaysTAS,
		au.HolidaysVIC, au.HolidaysWA,
	},
	"CH": {
		ch.HolidaysZH, ch.HolidaysBE, ch.HolidaysLU, ch.HolidaysUR, ch.HolidaysSZ, ch.HolidaysOW, ch.HolidaysNW,
		ch.HolidaysGL, ch.HolidaysZG, ch.HolidaysFR, ch.HolidaysSO, ch.HolidaysBS, ch.HolidaysBL, ch.HolidaysSH,
		ch.HolidaysAR, ch.HolidaysAI, ch.HolidaysSG, ch.HolidaysGR, ch.HolidaysAG, ch.HolidaysTG, ch.HolidaysVD,
		ch.HolidaysTI, ch.HolidaysVS, ch.HolidaysNE, ch.HolidaysGE, ch.HolidaysJU,
	},
	"DE": {
		de.HolidaysBW, de.HolidaysBY, de.HolidaysBE, de.HolidaysBB, de.HolidaysHB, de.HolidaysHH, de.HolidaysHE,
		de.HolidaysMV, de.HolidaysNI, de.HolidaysNW, de.HolidaysRP, de.HolidaysSL, de.HolidaysSN, de.HolidaysST,
		de.HolidaysSH, de.HolidaysTH,
	},
}

// isPublicHoliday reports whether a day is a holiday in all of a country. It gives doubt for one in only some regions,
// for a day off in place of one, and for every day in a country whose holidays are not known.
func isPublicHoliday(d Date, country string, doubt bool) bool {
	regions := calendars[country]
	if len(regions) == 0 {
		return doubt
	}
	year := d.midnight().Year()
	keeps := func(holidays []*cal.Holiday) bool {
		return slices.ContainsFunc(holidays, func(h *cal.Holiday) bool {
			if !doubt {
				actual, _ := h.Calc(year)
				return (h.Type == cal.ObservancePublic || h.Type == cal.ObservanceBank) && falls(actual, d)
			}
			for y := year - 1; y <= year+1; y++ { // a day off may move into another year
				if actual, observed := h.Calc(y); falls(actual, d) || falls(observed, d) {
					return true
				}
			}
			return false
		})
	}
	if doubt {
		return slices.ContainsFunc(regions, keeps)
	}
	return !slices.ContainsFunc(regions, func(holidays []*cal.Holiday) bool { return !keeps(holidays) })
}

func falls(holiday time.Time, d Date) bool { return !holiday.IsZero() && DateOf(holiday) == d }

func easterIn(year int) Date { return DateOf(cal.CalcEasterOffset(&cal.Holiday{}, year)) }
