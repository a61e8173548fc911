package closednet

import (
	"math"
	"sort"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// crowd gives the distribution of the number that an arrival finds at a station with
// several servers or speeds, when only its mean is known. It takes the distribution that
// the station would have if its visitors came at a rate x·m**elasticity while m of them are
// elsewhere, with x chosen to give that mean. An elasticity of 1 is that of a delay, and 0
// that of a saturated queue. The distributions are worked out on a grid of x, as they are
// needed, and mixed.
type crowd struct {
	job     *job.Job
	station node  // with one class, whose time is 1
	base    table // the weights for x = 1
	step    float64
	points  map[int]crowdPoint
	near    int // the point that was last used
}

// crowdPoint holds the mean number found, and the time of a visit over that of its service.
type crowdPoint struct{ mean, stretch float64 }

// newCrowd returns the crowd of so many others at n, or nil if n is a single server.
func newCrowd(j *job.Job, n node, others int, elasticity float64) *crowd {
	if n.single() {
		return nil
	}
	c := &crowd{job: j, station: n.alone(), base: table{wide.One()}, step: 0.1 / math.Sqrt(float64(max(others, 25))), points: map[int]crowdPoint{}}
	for k := 1; k <= others && n.slowness(k) > 0; k++ {
		c.base = append(c.base, c.base[k-1].Mul(wide.New(n.slowness(k))).Mul(wide.New(math.Pow(float64(others-k+1), elasticity))))
	}
	return c
}

// distribution returns the distribution at a point of the grid.
func (c *crowd) distribution(point int) table {
	t, power, rate := make(table, len(c.base)), wide.One(), wide.Exp(float64(point)*c.step)
	for k, weight := range c.base {
		t[k], power = weight.Mul(power), power.Mul(rate)
	}
	wide.Normalize(t)
	return t
}

func (c *crowd) at(point int) crowdPoint {
	p, ok := c.points[point]
	if !ok && c.job.Err() == nil {
		t := c.distribution(point)
		v := c.station.meets(0, t)
		p = crowdPoint{wide.Mean(t, func(k int) float64 { return float64(k) }).Float64(), v.wait + v.service}
		c.points[point] = p
	}
	return p
}

// bracket returns the point after which the grid passes a mean, and how far it is from
// there to the next.
func (c *crowd) bracket(mean float64) (point int, way float64) {
	if len(c.base) == 1 {
		return 0, 0
	}
	mean = min(max(mean, 1e-100), float64(len(c.base)-1)*(1-1e-9))
	low, high, limit := c.near, c.near+1, int(1000/c.step)
	for width := 1; low > -limit && c.at(low).mean > mean; width *= 2 {
		low, high = low-width, low
	}
	for width := 1; high < limit && c.at(high).mean <= mean; width *= 2 {
		low, high = high, high+width
	}
	c.near = low + sort.Search(high-low-1, func(k int) bool { return c.at(low+k+1).mean > mean })
	below, above := c.at(c.near).mean, c.at(c.near+1).mean
	if !(above > below) {
		return c.near, 0
	}
	return c.near, min(max((mean-below)/(above-below), 0), 1)
}

// stretch returns the time of a visit over that of its service, if so many are found on average.
func (c *crowd) stretch(mean float64) float64 {
	point, way := c.bracket(mean)
	return (1-way)*c.at(point).stretch + way*c.at(point+1).stretch
}

// withMean returns the distribution with the given mean.
func (c *crowd) withMean(mean float64) table {
	point, way := c.bracket(mean)
	t := c.distribution(point)
	wide.Scale(t, wide.New(1-way))
	wide.AddScaled(t, wide.New(way), c.distribution(point+1))
	return t
}
