package dissect

var (
	peelDegrees = []int{2}
	greedySize  = 48
	endShare    = 0.15
	useHops     = 1
	balance     = 1.0
	offset      = 0.0
	geoDirs     = 4
	hopDirs     = 1
	gFill       = 4.0
	gDeg        = 1.0
	gLevel      = 2.0
)
