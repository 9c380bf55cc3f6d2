@three = global [3 x i32] [i32 1, i32 2, i32 4]
@format = constant [13 x i8] c"%d %d %d %d\0A\00"
declare i32 @printf(ptr, ...)

define i32 @main(i32 %count) {
  %limit = add i32 %count, 2
  %one = insertelement <4 x i32> poison, i32 %limit, i64 0
  %limits = shufflevector <4 x i32> %one, <4 x i32> poison, <4 x i32> zeroinitializer
  %mask = icmp ult <4 x i32> <i32 0, i32 1, i32 2, i32 3>, %limits
  %loaded = call <4 x i32> @llvm.masked.load(ptr align 4 @three, <4 x i1> %mask, <4 x i32> splat (i32 100))
  %a = call i32 @llvm.vector.reduce.add(<4 x i32> %loaded)

  %doubled = shl <4 x i32> %loaded, splat (i32 1)
  call void @llvm.masked.store(<4 x i32> %doubled, ptr align 4 @three, <4 x i1> %mask)
  %b = load i32, ptr getelementptr (i32, ptr @three, i64 2)

  %places = getelementptr i32, ptr @three, <4 x i64> <i64 2, i64 1, i64 0, i64 99999>
  call void @llvm.masked.scatter(<4 x i32> %loaded, <4 x ptr> align 4 %places, <4 x i1> %mask)
  %gathered = call <4 x i32> @llvm.masked.gather(<4 x ptr> align 4 %places, <4 x i1> %mask, <4 x i32> splat (i32 100))
  %c = call i32 @llvm.vector.reduce.add(<4 x i32> %gathered)

  call void @llvm.masked.compressstore(<4 x i32> <i32 9, i32 1, i32 2, i32 3>, ptr @three, <4 x i1> <i1 0, i1 1, i1 1, i1 1>)
  %spread = call <4 x i32> @llvm.masked.expandload(ptr @three, <4 x i1> <i1 1, i1 0, i1 1, i1 1>, <4 x i32> zeroinitializer)
  %weighed = mul <4 x i32> %spread, <i32 100, i32 1000, i32 10, i32 1>
  %d = call i32 @llvm.vector.reduce.add(<4 x i32> %weighed)

  call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b, i32 %c, i32 %d)
  ret i32 0
}
