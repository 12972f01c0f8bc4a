package compile

import (
	"slices"
	"strings"
)

// APIManagerClass returns the simple name of a class of WSO2 API Manager, whose packages have moved between
// versions, or "" for anybody else's class.
func APIManagerClass(class string) string {
	dot := strings.LastIndexByte(class, '.')
	if dot >= 0 && !strings.HasPrefix(class, "org.wso2.carbon.apimgt.") {
		return ""
	}
	return class[dot+1:]
}

// IsUsagePublisher reports whether a handler or mediator of API Manager only gathers statistics, so that
// messages are the same without it.
func IsUsagePublisher(class string) bool {
	return slices.Contains(strings.Fields(`
		APIMgtUsageHandler APIMgtResponseHandler APIMgtFaultHandler APIMgtThrottleUsageHandler APIMgtLatencyStatsHandler
		APIMgtGoogleAnalyticsTrackingHandler AnalyticsMetricsHandler`), APIManagerClass(class))
}
