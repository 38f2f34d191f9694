pirnt 1
let a = 1,500
let b =
require 1 = 1
plan p crow_extended { }
print 2 ** 3
}
let c = 'x'
