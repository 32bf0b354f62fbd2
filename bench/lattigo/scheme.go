package main

import (
	"fmt"
	"time"

	"github.com/tuneinsight/lattigo/v6/core/rgsw"
	"github.com/tuneinsight/lattigo/v6/core/rlwe"
	"github.com/tuneinsight/lattigo/v6/ring"
)

const (
	logN = 12
	n    = 1 << logN
)

// The two parameter sets of src/ring/params.c.
var (
	defaultSet = parameters(1125899906826241, 1125899906629633)
	paperSet   = parameters(72057594038149121, 2251799813554177)
)

// Lattigo's default secret and error are eilc's: ternary, and σ = 3.2 cut at 19.2.
func parameters(q, special uint64) rlwe.Parameters {
	params, err := rlwe.NewParametersFromLiteral(rlwe.ParametersLiteral{
		LogN: logN, Q: []uint64{q}, P: []uint64{special}, NTTFlag: true,
	})
	must(err)
	return params
}

// A scheme is a key with the objects and buffers that use it. Ciphertexts stay in the NTT domain.
type scheme struct {
	params    rlwe.Parameters
	tuned     bool
	ring      *ring.Ring
	special   *ring.Ring
	key       *rlwe.SecretKey
	encryptor *rgsw.Encryptor
	decryptor *rlwe.Decryptor
	evaluator *rgsw.Evaluator
	uniform   *ring.UniformSampler
	noise     *ring.GaussianSampler
	plain     *rlwe.Plaintext
	term      *rlwe.Ciphertext
}

func newScheme(params rlwe.Parameters) *scheme {
	return schemeWithKey(params, rlwe.NewKeyGenerator(params).GenSecretKeyNew())
}

func schemeWithKey(params rlwe.Parameters, key *rlwe.SecretKey) *scheme {
	return &scheme{
		params:    params,
		ring:      params.RingQ(),
		special:   params.RingP(),
		key:       key,
		encryptor: rgsw.NewEncryptor(params, key),
		decryptor: rlwe.NewDecryptor(params, key),
		evaluator: rgsw.NewEvaluator(params, nil),
		uniform:   ring.NewUniformSampler(newKeystream(), params.RingQ()),
		noise:     ring.NewGaussianSampler(newKeystream(), params.RingQ(), rlwe.DefaultXe, false),
		plain:     rlwe.NewPlaintext(params),
		term:      rlwe.NewCiphertext(params, 1),
	}
}

func (s *scheme) zero() *rlwe.Ciphertext {
	return rlwe.NewCiphertext(s.params, 1)
}

// bothWays measures the stock way, and then the tuned one.
func (s *scheme) bothWays(measure func() (time.Duration, error)) (times []time.Duration, err error) {
	for _, s.tuned = range []bool{false, true} {
		took, err := measure()
		if err != nil {
			return nil, fmt.Errorf("tuned = %t: %w", s.tuned, err)
		}
		times = append(times, took)
	}
	return times, nil
}

// spread sets out to the coefficients of Σ values[i]·X^(i·stride).
func spread(r *ring.Ring, values []int64, stride int, out ring.Poly) {
	out.Zero()
	p := int64(r.SubRings[0].Modulus)
	for i, value := range values {
		out.Coeffs[0][i*stride] = uint64((value%p + p) % p)
	}
}

// pack sets out to their transform.
func pack(r *ring.Ring, values []int64, stride int, out ring.Poly) {
	spread(r, values, stride, out)
	r.NTT(out, out)
}

// setCoefficient sets that of X^power, for a power from −n on.
func setCoefficient(x []int64, power int, value int64) {
	if power < 0 {
		power, value = power+n, -value
	}
	x[power] = value
}

// power is X^exponent, transformed and in Montgomery form.
func (s *scheme) power(exponent int) ring.Poly {
	x, out := make([]int64, n), s.ring.NewPoly()
	setCoefficient(x, exponent, 1)
	pack(s.ring, x, 1, out)
	s.ring.MForm(out, out)
	return out
}

// unpack undoes pack, and spoils in.
func unpack(r *ring.Ring, in ring.Poly, stride int, values []int64) {
	r.INTT(in, in)
	p := int64(r.SubRings[0].Modulus)
	for i := range values {
		values[i] = (int64(in.Coeffs[0][i*stride])+p/2)%p - p/2
	}
}

func (s *scheme) encryptGain(values []int64) *rgsw.Ciphertext {
	out := rgsw.NewCiphertext(s.params, 0, 0, 0)
	pack(s.ring, values, 1, s.plain.Value)
	must(s.encryptor.Encrypt(s.plain, out))
	return out
}

func (s *scheme) decrypt(in *rlwe.Ciphertext, stride int, values []int64) []int64 {
	s.decryptor.Decrypt(in, s.plain)
	unpack(s.ring, s.plain.Value, stride, values)
	return values
}

func (s *scheme) add(total, more *rlwe.Ciphertext) {
	for k := range total.Value {
		s.ring.Add(total.Value[k], more.Value[k], total.Value[k])
	}
}

func randomValues(count int, limit int64) []int64 {
	values := make([]int64, count)
	for i := range values {
		values[i] = random.Int63n(2*limit+1) - limit
	}
	return values
}

// schoolbook multiplies modulo X^n + 1.
func schoolbook(x, y []int64) []int64 {
	product := make([]int64, n)
	for i := range x {
		for k := range y {
			if i+k < n {
				product[i+k] += x[i] * y[k]
			} else {
				product[i+k-n] -= x[i] * y[k]
			}
		}
	}
	return product
}

func checkNear(what string, got, exact []int64, noise int64) error {
	for i := range exact {
		if got[i] < exact[i]-noise || got[i] > exact[i]+noise {
			return fmt.Errorf("%s: value %d is %d, but should be within %d of %d", what, i, got[i], noise, exact[i])
		}
	}
	return nil
}
