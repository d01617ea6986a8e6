package zone

import (
	"slices"
	"strings"
)

// leftHand lists the zones of the countries where traffic keeps to the left, by their last part.
var leftHand = strings.Fields(`
	London Belfast Dublin Guernsey Jersey Isle_of_Man Malta Nicosia Famagusta GB GB-Eire Eire
	Blantyre Dar_es_Salaam Gaborone Harare Johannesburg Kampala Lusaka Maputo Maseru Mbabane Nairobi Windhoek
	Mahe Mauritius Maldives Christmas Cocos St_Helena Stanley South_Georgia Bermuda
	Bangkok Brunei Calcutta Kolkata Colombo Dacca Dhaka Dili Hong_Kong Hongkong Jakarta Jayapura Makassar Ujung_Pandang Pontianak
	Karachi Kathmandu Katmandu Kuala_Lumpur Kuching Macao Macau Singapore Thimbu Thimphu Tokyo Japan
	Anguilla Antigua Barbados Cayman Dominica Grand_Turk Grenada Guyana Jamaica Montserrat Nassau Paramaribo
	Port_of_Spain St_Kitts St_Lucia St_Thomas St_Vincent Tortola
	Apia Auckland NZ NZ-CHAT Bougainville Chatham Enderbury Fakaofo Fiji Funafuti Guadalcanal Kanton Kiritimati
	Nauru Niue Norfolk Pitcairn Port_Moresby Rarotonga Tarawa Tongatapu`)

// KeepsLeft reports whether traffic keeps to the left in the zone with this IANA name.
func KeepsLeft(name string) bool {
	return strings.HasPrefix(name, "Australia/") || slices.Contains(leftHand, name[strings.LastIndex(name, "/")+1:])
}
