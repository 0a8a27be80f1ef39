package nl

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// affine is a constant and a sum of terms, in which a variable may repeat.
type affine struct {
	constant float64
	terms    []term
}

type term struct {
	variable    int32
	coefficient float64
}

func (a affine) times(by float64) affine {
	for k := range a.terms {
		a.terms[k].coefficient *= by
	}
	return affine{a.constant * by, a.terms}
}

func (a affine) plus(b affine) affine {
	if len(b.terms) > len(a.terms) {
		a, b = b, a
	}
	return affine{a.constant + b.constant, append(a.terms, b.terms...)}
}

// The operators that can keep an expression linear.
const opPlus, opMinus, opTimes, opDivide, opPower, opNegate, opSum = 0, 1, 2, 3, 5, 16, 54

var operatorNames = map[int]string{
	opTimes: "a product of variables", opDivide: "a division by a variable", opPower: "a power", 4: "a remainder", 11: "min", 12: "max", 13: "floor", 14: "ceil",
	15: "abs", 35: "if", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh", 41: "sin", 42: "log10", 43: "log", 44: "exp", 45: "cosh", 46: "cos",
	49: "atan", 51: "asin", 53: "acos", 64: "a piecewise-linear term", 76: "a power", 77: "a square", 78: "a power",
}

const (
	// maxDepth is far above that of a sum that a modelling tool nests by pairs.
	maxDepth = 1 << 20
	// maxExpansion bounds the terms that defined variables expand to, for each byte of the file.
	maxExpansion = 64
)

// expression reads one, and refuses it unless it is affine. owner names what it belongs to.
func (r *reader) expression(owner func() string, depth int) affine {
	nonlinear := func(what string) affine {
		r.failf("%s is nonlinear, as it has %s; widelp solves only linear models", owner(), what)
		return affine{}
	}
	if depth > maxDepth {
		r.failf("%s is nested beyond the limit of %d levels", owner(), maxDepth)
	}
	next := func() affine { return r.expression(owner, depth+1) }
	switch kind := r.letter(); {
	case r.err != nil:
		return affine{}
	case kind == 's' && r.order != nil:
		return affine{constant: float64(int16(r.order.Uint16(r.take(2))))}
	case kind == 'l' && r.order != nil:
		return affine{constant: float64(r.integer())}
	case kind == 'n', kind == 's', kind == 'l':
		return affine{constant: r.number()}
	case kind == 'v':
		return r.variable(r.integer())
	case kind == 'f':
		return nonlinear("a call of an external function")
	case kind != 'o':
		r.failf("%q starts no expression", kind)
		return affine{}
	}
	op := r.integer()
	switch op {
	case opPlus:
		return next().plus(next())
	case opMinus:
		return next().plus(next().times(-1))
	case opNegate:
		return next().times(-1)
	case opSum:
		var sum affine
		for n := r.count(); n > 0 && r.err == nil; n-- {
			sum = sum.plus(next())
		}
		return sum
	case opTimes, opDivide, opPower:
		switch a, b := next(), next(); {
		case op == opTimes && len(a.terms) == 0:
			return b.times(a.constant)
		case len(b.terms) > 0:
		case op == opTimes:
			return a.times(b.constant)
		case op == opDivide:
			return a.times(1 / b.constant)
		case len(a.terms) == 0:
			return affine{constant: math.Pow(a.constant, b.constant)}
		case b.constant == 1:
			return a
		}
	}
	return nonlinear(cmp.Or(operatorNames[op], "the operator "+strconv.Itoa(op)))
}

// variable returns one of the model's, or what a defined one stands for.
func (r *reader) variable(index int) affine {
	if index >= 0 && index < len(r.cost) {
		return affine{terms: []term{{int32(index), 1}}}
	}
	defined, known := r.defined[index]
	if r.expansion -= len(defined.terms); !known {
		r.failf("there is no variable %d", index)
	} else if r.expansion < 0 {
		r.failf("the defined variables expand beyond the limit of %d terms for each byte of the file", maxExpansion)
	}
	return affine{defined.constant, slices.Clone(defined.terms)}
}
