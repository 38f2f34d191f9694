include "include.rg"
include "absent.rg"
