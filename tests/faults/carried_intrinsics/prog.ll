@numbers = global [8 x i32] [i32 1, i32 2, i32 3, i32 4, i32 5, i32 6, i32 7, i32 8], align 16
@format = constant [16 x i8] c"%d %d %d %d %d\0A\00"
declare i32 @printf(ptr, ...)

define i32 @main(i32 %count) {
  %all = load <8 x i32>, ptr @numbers, align 16
  %parts = call <4 x i32> @llvm.vector.partial.reduce.add(<4 x i32> <i32 1, i32 2, i32 3, i32 4>, <8 x i32> %all)
  %a = call i32 @llvm.vector.reduce.add(<4 x i32> %parts)

  %second = getelementptr i32, ptr @numbers, i32 %count
  %four = call <4 x i32> @llvm.vp.load(ptr align 4 %second, <4 x i1> splat (i1 1), i32 4)
  %b = call i32 @llvm.vector.reduce.add(<4 x i32> %four)

  %c = call i32 @llvm.smul.fix.i32(i32 6, i32 8, i32 1)

  %saved = call i256 @llvm.get.fpenv.i256()
  call void @llvm.set.rounding(i32 3)
  %d = call i32 @llvm.get.rounding()
  call void @llvm.set.fpenv.i256(i256 %saved)
  %e = call i32 @llvm.get.rounding()

  call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b, i32 %c, i32 %d, i32 %e)
  ret i32 0
}
