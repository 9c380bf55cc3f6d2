@a = global [8 x i8] zeroinitializer, align 8

define { i64, { i64 } } @both() {
  ret { i64, { i64 } } { i64 zext (i1 icmp ugt (i8* getelementptr ([8 x i8], [8 x i8]* @a, i64 0, i64 1), i8* inttoptr (i64 9 to i8*)) to i64), { i64 } { i64 and (i64 ptrtoint (i8* getelementptr ([8 x i8], [8 x i8]* @a, i64 0, i64 4) to i64), i64 7) } }
}

define i32 @main() {
  %both = call { i64, { i64 } } @both()
  %first = extractvalue { i64, { i64 } } %both, 0
  %second = extractvalue { i64, { i64 } } %both, 1, 0
  %sum = add i64 %first, %second
  %status = trunc i64 %sum to i32
  ret i32 %status
}
