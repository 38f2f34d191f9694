title = “Radar”
let a = −5
let b = "open”
require 1 == 1 ± 0.1
