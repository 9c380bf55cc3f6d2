; What a debugger sees of a variable: a stack slot, which nothing else uses.
;
; Invariants:
; - Each slot is given to one call. So `ll2cbpv` can take out both, and lifts the same term.

define internal void @cbpv.show(i64* %slot, i64 %value) alwaysinline {
  store i64 %value, i64* %slot
  ret void
}
