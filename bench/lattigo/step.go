package main

import (
	"encoding/json"
	"math"
	"os"
	"time"

	"github.com/tuneinsight/lattigo/v6/core/rgsw"
	"github.com/tuneinsight/lattigo/v6/core/rlwe"
	"github.com/tuneinsight/lattigo/v6/ring"
)

// The paper's scales r, s and L, and its packing parameter for feedback.
const (
	signalScale, matrixScale, noiseScale = 1e-3, 1e-3, 1e-2

	slots      = 4
	slotStride = n / slots
)

type matrix [][]float64

// A problem has a continuous plant with one output, and a controller whose F is integer.
type problem struct {
	SampleTime float64 `json:"sample_time"`
	Plant      struct{ A, B, C matrix }
	Controller struct{ F, G, W, R, H, J matrix }
	Reference  []float64
}

func (m matrix) times(x []float64) []float64 {
	y := make([]float64, len(m))
	for i, row := range m {
		for k, entry := range row {
			y[i] += entry * x[k]
		}
	}
	return y
}

// advance moves the plant's state over one sample with u held, by the exponential's series.
func (p *problem) advance(x, u []float64) {
	derivative := p.Plant.A.times(x)
	for i, push := range p.Plant.B.times(u) {
		derivative[i] += push
	}
	for order, weight := 1.0, 1.0; order < 20; order++ {
		weight *= p.SampleTime / order
		for i := range x {
			x[i] += weight * derivative[i]
		}
		derivative = p.Plant.A.times(derivative)
	}
}

// A gain holds some matrices side by side: their integer columns, and what multiplies each input.
type gain struct {
	plain     [][]int64
	encrypted []*rgsw.Ciphertext
	sum       *sum
}

// append encrypts `width` columns at a time, for inputs that hold as many values. As in eilc, that
// lets all of u return in one ciphertext.
func (g *gain) append(s *scheme, m matrix, scale float64, width int) {
	for first := 0; first < len(m[0]); first += width {
		tile := make([]int64, n)
		for k := 0; k < width; k++ {
			column := make([]int64, slots)
			for i := range m {
				column[i] = int64(math.Round(m[i][first+k] / scale))
				setCoefficient(tile, i*slotStride-k, column[i])
			}
			g.plain = append(g.plain, column)
		}
		g.encrypted = append(g.encrypted, s.encryptGain(tile))
	}
}

func (g *gain) times(x []int64) []int64 {
	y := make([]int64, slots)
	for k, column := range g.plain {
		for i, entry := range column {
			y[i] += entry * x[k]
		}
	}
	return y
}

// A controller computes u = [H J]·[z; r] and z⁺ = [F W G R]·[z; r; y; u].
type controller struct {
	*scheme
	output, update gain
	shifts         map[int]ring.Poly // X^(−N/ζ) by ζ, transformed and in Montgomery form
	slotsInverse   uint64
	state, image   *rlwe.Ciphertext
	inputs         []*operand // each component of z, then r, y and u
	fedBack        []int64
}

func newController(s *scheme, p *problem) *controller {
	c := &controller{scheme: s, shifts: map[int]ring.Poly{}}
	c.output.append(c.scheme, p.Controller.H, matrixScale, 1)
	c.output.append(c.scheme, p.Controller.J, matrixScale*matrixScale, 1)
	c.update.append(c.scheme, p.Controller.F, 1, 1)
	c.update.append(c.scheme, p.Controller.W, matrixScale, 1)
	c.update.append(c.scheme, p.Controller.G, matrixScale, 1)
	c.update.append(c.scheme, p.Controller.R, matrixScale, len(p.Controller.H))
	var keys []*rlwe.GaloisKey
	for zeta := slots; zeta > 1; zeta /= 2 {
		keys = append(keys, rlwe.NewKeyGenerator(c.params).GenGaloisKeyNew(uint64(zeta+1), c.key))
		c.shifts[zeta] = c.power(-n / zeta)
	}
	c.evaluator = c.evaluator.WithKey(rlwe.NewMemEvaluationKeySet(nil, keys...))
	q := c.params.Q()[0]
	c.slotsInverse = q - (q-1)/slots
	c.fedBack = make([]int64, len(p.Controller.H))
	c.state, c.image = c.encrypt(nil, c.zero()), c.zero()
	c.output.sum, c.update.sum = c.newSum(), c.newSum()
	for range c.update.encrypted {
		c.inputs = append(c.inputs, c.newOperand(c.zero()))
	}
	return c
}

// unpackState leaves slot i of the state in inputs[i], by automorphisms (arXiv 2406.14372).
func (c *controller) unpackState() {
	for k := range c.state.Value {
		c.ring.MulScalar(c.state.Value[k], c.slotsInverse, c.inputs[0].Value[k])
	}
	for zeta, held := slots, 1; zeta > 1; zeta, held = zeta/2, held*2 {
		for i := 0; i < held; i++ {
			even, odd := c.inputs[i], c.inputs[i+held]
			c.automorphism(even, uint64(zeta+1), c.image)
			for k := range even.Value {
				c.ring.Sub(even.Value[k], c.image.Value[k], odd.Value[k])
				c.ring.MulCoeffsMontgomery(odd.Value[k], c.shifts[zeta], odd.Value[k])
				c.ring.Add(even.Value[k], c.image.Value[k], even.Value[k])
			}
		}
	}
}

// take adds the products of inputs from first to before end, to each gain that has one for them.
func (c *controller) take(first, end int) {
	for i := first; i < end; i++ {
		c.prepare(c.inputs[i])
		for _, g := range []*gain{&c.output, &c.update} {
			if i < len(g.encrypted) {
				c.addProduct(g.sum, g.encrypted[i], c.inputs[i])
			}
		}
	}
}

func quantise(x float64) int64 {
	return int64(math.Round(x/signalScale)) * (1 / noiseScale)
}

// step does the plant's and the cloud's work for one sample. It sets u, and `decrypted` to its
// integers.
func (c *controller) step(r *operand, y float64, decrypted []int64, u []float64) {
	c.inputs[slots] = r
	c.encrypt([]int64{quantise(y)}, c.inputs[slots+1].Ciphertext)
	c.unpackState()
	c.take(0, slots+2)
	for i, value := range c.decrypt(c.finish(c.output.sum), slotStride, decrypted) {
		u[i] = float64(value) * signalScale * matrixScale * matrixScale * noiseScale
		c.fedBack[i] = quantise(u[i])
	}
	c.encrypt(c.fedBack, c.inputs[slots+2].Ciphertext)
	c.take(slots+2, slots+3)
	c.state = c.finish(c.update.sum)
}

func timeStep(path string) ([]time.Duration, error) {
	var p problem
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &p)
	}
	if err != nil {
		return nil, err
	}
	p.Reference = p.Reference[:len(p.Reference)/4]
	s := newScheme(paperSet)
	return s.bothWays(func() (time.Duration, error) { return newController(s, &p).run(&p) })
}

// run closes the loop, and holds each step against the same sums in the clear.
func (c *controller) run(p *problem) (time.Duration, error) {
	const tolerance = 1 << 30 // 0.01 in u; the noise reaches about a tenth of it
	reference := make([]*operand, len(p.Reference))
	for k, r := range p.Reference {
		reference[k] = c.newOperand(c.encrypt([]int64{quantise(r)}, c.zero()))
	}

	x, u := make([]float64, len(p.Plant.A)), make([]float64, len(p.Controller.H))
	z, decrypted := make([]int64, slots), make([]int64, len(u))
	times := make([]time.Duration, len(reference))
	for k, r := range p.Reference {
		y := p.Plant.C.times(x)[0]
		start := time.Now()
		c.step(reference[k], y, decrypted, u)
		times[k] = time.Since(start)

		signals := append(append(z, quantise(r), quantise(y)), c.fedBack...)
		if err := checkNear("u", decrypted, c.output.times(signals)[:len(u)], tolerance); err != nil {
			return 0, err
		}
		z = c.update.times(signals)
		p.advance(x, u)
	}
	return median(times), nil
}
