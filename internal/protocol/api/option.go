package api

// Option is something that a request says beside its body, where that may be a file of someone else's making.
// It is a parameter of the URL's query or a header. NATS has only headers.
type Option struct {
	Parameter, Header string
	Type              string // in JSON Schema
}

// The options of traffic.
var (
	FeedOption      = Option{"feed", "Tideway-Feed", "string"}
	PriorityOption  = Option{"priority", "Tideway-Priority", "integer"}
	ReplaceOption   = Option{"replace", "Tideway-Replace", "boolean"}
	SpeedUnitOption = Option{"speed_unit", "Tideway-Speed-Unit", "string"}
	// OffsetOption is how many of its features a preview passes over.
	OffsetOption = Option{"offset", "Tideway-Offset", "integer"}
)
