"""The methods of ASAPRatio, ProRata and RelEx, as their papers give them."""
