@format = private constant [14 x i8] c"%Lg %ld %g %d\00"
declare i32 @printf(ptr, ...)

define <2 x x86_fp80> @halves(<2 x x86_fp80> %x) {
  %r = fmul <2 x x86_fp80> %x, splat (x86_fp80 0xK3FFE8000000000000000)
  ret <2 x x86_fp80> %r
}

define <2 x i128> @squares(<2 x i128> %x) {
  %r = mul <2 x i128> %x, %x
  ret <2 x i128> %r
}

@first = global ptr @halves
@second = global ptr @squares

define i32 @main(i32 %count) {
  %halves = load volatile ptr, ptr @first
  %floats = sitofp <2 x i32> <i32 3, i32 11> to <2 x x86_fp80>
  %halved = call <2 x x86_fp80> %halves(<2 x x86_fp80> %floats)
  %floors = call <2 x x86_fp80> @llvm.floor.v2f80(<2 x x86_fp80> %halved)
  %half = extractelement <2 x x86_fp80> %halved, i32 1
  %floor = extractelement <2 x x86_fp80> %floors, i32 1
  %short = fptrunc x86_fp80 %floor to double
  %squares = load volatile ptr, ptr @second
  %squared = call <2 x i128> %squares(<2 x i128> <i128 5, i128 12884901888>)
  %square = extractelement <2 x i128> %squared, i32 1
  %high = lshr i128 %square, 64
  %word = trunc i128 %high to i64
  call i32 (ptr, ...) @printf(ptr @format, x86_fp80 %half, i64 %word, double %short, i32 %count)
  ret i32 0
}
