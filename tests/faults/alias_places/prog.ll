@merged = private global { i32, i16, [10 x i8] } { i32 4, i16 5, [10 x i8] zeroinitializer }
@whole = global [4 x i32] [i32 1, i32 2, i32 3, i32 4], !section_prefix !1
@first = alias i32, ptr @merged
@second = alias i16, getelementptr (i8, ptr @merged, i64 4)
@again = alias i8, ptr @first
@part = alias i32, getelementptr (i8, ptr @whole, i64 8)
@code = alias void (), ptr @whole
@bytes = alias i8, ptr @main
@table = internal constant [2 x ptr] [ptr blockaddress(@main, %one), ptr blockaddress(@main, %two)]
@distance = internal constant i32 trunc (i64 sub (
  i64 ptrtoint (ptr blockaddress(@main, %two) to i64),
  i64 ptrtoint (ptr blockaddress(@main, %one) to i64)) to i32)

define i32 @main() !section_prefix !0 {
  %start = load volatile ptr, ptr @table
  indirectbr ptr %start, [label %one, label %two]
one:
  %step = load volatile i32, ptr @distance
  %next = getelementptr i8, ptr blockaddress(@main, %one), i32 %step
  indirectbr ptr %next, [label %two, label %one]
two:
  %a = load i32, ptr @first
  %b = load i16, ptr @second
  %c = zext i16 %b to i32
  %r = add i32 %a, %c
  ret i32 %r
}

!0 = !{!"section_prefix", !"hot"}
!1 = !{!"section_prefix", !"unlikely"}
