define i32 @f(ptr %p, i32 %x) {
  %first = load atomic i32, ptr %p acquire, align 4
  %again = load atomic i32, ptr %p acquire, align 4
  %unused = load atomic i32, ptr %p unordered, align 4
  store atomic i32 %x, ptr %p monotonic, align 4
  store atomic i32 %x, ptr %p monotonic, align 4
  store atomic volatile float 1.0, ptr %p syncscope("singlethread") release, align 4
  fence seq_cst
  fence seq_cst
  fence syncscope("singlethread") acq_rel
  atomicrmw add ptr %p, i32 0 monotonic
  atomicrmw xchg ptr %p, ptr null acquire
  atomicrmw volatile nand ptr %p, i8 3 release
  atomicrmw umax ptr %p, i16 3 syncscope("singlethread") acq_rel
  atomicrmw min ptr %p, i64 3 seq_cst
  atomicrmw fadd ptr %p, double 1.0 seq_cst
  atomicrmw uinc_wrap ptr %p, i32 %x monotonic
  atomicrmw or ptr %p, i128 1 seq_cst
  cmpxchg ptr %p, i32 %first, i32 %again acq_rel acquire
  cmpxchg volatile ptr %p, i128 1, i128 2 syncscope("singlethread") release monotonic
  %local = alloca i32
  store atomic i32 %x, ptr %local seq_cst, align 4
  %own = load atomic i32, ptr %local seq_cst, align 4
  ret i32 %own
}
