package methods

// paperAbilities lists what the penalty, affine scaling and extragradient methods can do.
var paperAbilities = []ability{}
