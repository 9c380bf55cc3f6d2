define double @f(ptr %s) noinline {
  %v = load <2 x double>, ptr %s
  %b = bitcast <2 x double> %v to <2 x i64>
  %i = extractelement <2 x i64> %b, i64 1
  %p = inttoptr i64 %i to ptr
  %k = extractelement <2 x double> %v, i64 0
  br label %loop
loop:
  %n = phi i64 [0, %0], [%m, %loop]
  %q = getelementptr double, ptr %p, i64 %n
  %x = load double, ptr %q
  %y = fmul double %x, %k
  %m = add i64 %n, 1
  %c = icmp slt i64 %m, 2
  br i1 %c, label %loop, label %end
end:
  ret double %y
}
@a = global [2 x double] [double 1.0, double 3.0]
@s = global {double, ptr} {double 2.0, ptr @a}, align 16
define i32 @main() {
  %d = call double @f(ptr @s)
  %r = fptosi double %d to i32
  ret i32 %r
}
