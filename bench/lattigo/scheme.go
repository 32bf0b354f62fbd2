package main

import (
	"fmt"
	"math/rand"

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
	ring      *ring.Ring
	key       *rlwe.SecretKey
	encryptor *rgsw.Encryptor
	decryptor *rlwe.Decryptor
	evaluator *rgsw.Evaluator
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
		key:       key,
		encryptor: rgsw.NewEncryptor(params, key),
		decryptor: rlwe.NewDecryptor(params, key),
		evaluator: rgsw.NewEvaluator(params, nil),
		plain:     rlwe.NewPlaintext(params),
		term:      rlwe.NewCiphertext(params, 1),
	}
}

func (s *scheme) zero() *rlwe.Ciphertext {
	return rlwe.NewCiphertext(s.params, 1)
}

// pack sets out to the transform of Σ values[i]·X^(i·stride).
func pack(r *ring.Ring, values []int64, stride int, out ring.Poly) {
	out.Zero()
	p := int64(r.SubRings[0].Modulus)
	for i, value := range values {
		out.Coeffs[0][i*stride] = uint64((value%p + p) % p)
	}
	r.NTT(out, out)
}

// unpack undoes pack, and spoils in.
func unpack(r *ring.Ring, in ring.Poly, stride int, values []int64) {
	r.INTT(in, in)
	p := int64(r.SubRings[0].Modulus)
	for i := range values {
		values[i] = (int64(in.Coeffs[0][i*stride])+p/2)%p - p/2
	}
}

func (s *scheme) encrypt(values []int64, stride int, out *rlwe.Ciphertext) *rlwe.Ciphertext {
	pack(s.ring, values, stride, s.plain.Value)
	must(s.encryptor.Encrypt(s.plain, out))
	return out
}

func (s *scheme) encryptGain(values []int64, stride int) *rgsw.Ciphertext {
	out := rgsw.NewCiphertext(s.params, 0, 0, 0)
	pack(s.ring, values, stride, s.plain.Value)
	must(s.encryptor.Encrypt(s.plain, out))
	return out
}

func (s *scheme) decrypt(in *rlwe.Ciphertext, stride int, values []int64) []int64 {
	s.decryptor.Decrypt(in, s.plain)
	unpack(s.ring, s.plain.Value, stride, values)
	return values
}

// addProducts adds Σ columns[i] ⊡ inputs[i] to sum.
func (s *scheme) addProducts(sum *rlwe.Ciphertext, columns []*rgsw.Ciphertext, inputs []*rlwe.Ciphertext) {
	for i, column := range columns {
		s.evaluator.ExternalProduct(inputs[i], column, s.term)
		for k := range sum.Value {
			s.ring.Add(sum.Value[k], s.term.Value[k], sum.Value[k])
		}
	}
}

func randomValues(random *rand.Rand, count int, limit int64) []int64 {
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
