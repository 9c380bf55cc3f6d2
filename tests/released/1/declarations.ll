source_filename = "declarations.cbpv"
target triple = "x86_64-pc-linux-gnu"

%cbpv.data.9 = type <{ i8*, i8* }>
@base = weak global i32 4, align 4
@own = hidden thread_local global i32 2, align 4
@tentative = common global i32 0, align 4
@names = internal constant %cbpv.data.9 <{ i8* bitcast ([5 x i8]* @str_2 to i8*), i8* bitcast ([4 x i8]* @str_3 to i8*) }>, align 16
@str_2 = internal constant [5 x i8] c"even\00", align 1
@str_3 = internal constant [4 x i8] c"odd\00", align 1
@str_1 = internal constant [18 x i8] c"%ld %ld %g %s %d\0A\00", align 1
@str = internal constant [5 x i8] c"end\0A\00", align 1
@llvm.global_ctors = appending global [1 x { i32, void ()*, i8* }] [{ i32, void ()*, i8* } { i32 200, void ()* @begin, i8* null }]
@llvm.global_dtors = appending global [1 x { i32, void ()*, i8* }] [{ i32, void ()*, i8* } { i32 65535, void ()* @end, i8* null }]

define internal i1 @spread.1(i8* %v0, i8* %v1, i8 %v2) {
entry:
  %slot = alloca [24 x i8], align 8
  %v1_2 = bitcast [24 x i8]* %slot to i8*
  call void @llvm.memcpy.p0i8.p0i8.i64(i8* %v1_2, i8* %v1, i64 24, i1 false)
  %v5 = getelementptr i8, i8* %v1_2, i64 16
  %v5.at = bitcast i8* %v5 to i64*
  %v6 = load i64, i64* %v5.at, align 1
  %v2.i64 = sext i8 %v2 to i64
  %v8 = mul i64 %v6, %v2.i64
  %v0.at = bitcast i8* %v0 to i64*
  store i64 %v8, i64* %v0.at, align 1
  %v9 = getelementptr i8, i8* %v0, i64 8
  %v10 = getelementptr i8, i8* %v1_2, i64 8
  %v10.at = bitcast i8* %v10 to i64*
  %v11 = load i64, i64* %v10.at, align 1
  %v9.at = bitcast i8* %v9 to i64*
  store i64 %v11, i64* %v9.at, align 1
  %v12 = getelementptr i8, i8* %v0, i64 16
  %v1_2.at = bitcast i8* %v1_2 to i64*
  %v14 = load i64, i64* %v1_2.at, align 1
  %v12.at = bitcast i8* %v12 to i64*
  store i64 %v14, i64* %v12.at, align 1
  ret i1 false
}

define internal i64 @halve.1(i64 %v0) {
entry:
  %v2 = sdiv i64 %v0, 2
  %v3 = sitofp i64 %v0 to double
  %v4 = fmul double %v3, 0x3FE0000000000000
  %v4.i64 = bitcast double %v4 to i64
  store i64 %v4.i64, i64* getelementptr ([1024 x i64], [1024 x i64]* @cbpv.results, i64 0, i64 1)
  ret i64 %v2
}

define internal i64 @total.1(i32 %v0, i8* %rest) {
entry:
  %slot = alloca [24 x i8], align 16
  %v2 = bitcast [24 x i8]* %slot to i8*
  call void @llvm.memcpy.p0i8.p0i8.i64(i8* %v2, i8* %rest, i64 24, i1 false)
  br label %b4
b4:
  %x = phi i32 [ %v0, %entry ], [ %v5, %join ]
  %x_2 = phi i64 [ 0, %entry ], [ %v24, %join ]
  %v5 = add i32 %x, -1
  %x.zero = icmp eq i32 %x, 0
  br i1 %x.zero, label %zero, label %nonzero
zero:
  ret i64 %x_2
nonzero:
  %v2.at = bitcast i8* %v2 to i32*
  %v10 = load i32, i32* %v2.at, align 1
  %v11 = icmp ule i32 %v10, 40
  br i1 %v11, label %then, label %else
else:
  %v18 = getelementptr i8, i8* %v2, i64 8
  %v18.at = bitcast i8* %v18 to i8**
  %v19 = load i8*, i8** %v18.at, align 1
  %v20 = getelementptr i8, i8* %v19, i64 8
  %v18.at.1 = bitcast i8* %v18 to i8**
  store i8* %v20, i8** %v18.at.1, align 1
  br label %join
then:
  %v13 = getelementptr i8, i8* %v2, i64 16
  %v13.at = bitcast i8* %v13 to i8**
  %v14 = load i8*, i8** %v13.at, align 1
  %v10.i64 = sext i32 %v10 to i64
  %v15 = getelementptr i8, i8* %v14, i64 %v10.i64
  %v16 = add i32 %v10, 8
  %v2.at.1 = bitcast i8* %v2 to i32*
  store i32 %v16, i32* %v2.at.1, align 1
  br label %join
join:
  %v22 = phi i8* [ %v19, %else ], [ %v15, %then ]
  %v22.at = bitcast i8* %v22 to i64*
  %v23 = load i64, i64* %v22.at, align 1
  %v24 = add i64 %x_2, %v23
  br label %b4
}

define internal i1 @main.1(i32 %v0, i8* %v1) {
entry:
  %slot = alloca [24 x i8], align 8
  %slot.1 = alloca [24 x i8], align 8
  %v3 = bitcast [24 x i8]* %slot to i8*
  %v4 = bitcast [24 x i8]* %slot.1 to i8*
  %v0.i64 = sext i32 %v0 to i64
  %v4.at = bitcast i8* %v4 to i64*
  store i64 %v0.i64, i64* %v4.at, align 1
  %v7 = getelementptr i8, i8* %v4, i64 8
  %v8 = load i32, i32* @base, align 1
  %v8.i64 = sext i32 %v8 to i64
  %v7.at = bitcast i8* %v7 to i64*
  store i64 %v8.i64, i64* %v7.at, align 1
  %v10 = getelementptr i8, i8* %v4, i64 16
  %v12 = load i32, i32* @own, align 1
  %v12.i64 = sext i32 %v12 to i64
  %v10.at = bitcast i8* %v10 to i64*
  store i64 %v12.i64, i64* %v10.at, align 1
  %_.3 = call i1 @spread.1(i8* %v3, i8* %v4, i8 -3)
  %v14 = load i32, i32* @tentative, align 1
  %v15 = add i32 %v14, %v0
  %v15.i64 = sext i32 %v15 to i64
  %v17_0 = call i64 @halve.1(i64 %v15.i64)
  %v17_1 = load i64, i64* getelementptr ([1024 x i64], [1024 x i64]* @cbpv.results, i64 0, i64 1)
  %v3.at = bitcast i8* %v3 to i64*
  %v21 = load i64, i64* %v3.at, align 1
  %v22 = getelementptr i8, i8* %v3, i64 8
  %v22.at = bitcast i8* %v22 to i64*
  %v23 = load i64, i64* %v22.at, align 1
  %v24 = getelementptr i8, i8* %v3, i64 16
  %v24.at = bitcast i8* %v24 to i64*
  %v25 = load i64, i64* %v24.at, align 1
  %v26 = call i64 (i32, ...) @total(i32 3, i64 %v21, i64 %v23, i64 %v25) nobuiltin
  %v27 = and i32 %v0, 1
  %v27.i64 = sext i32 %v27 to i64
  %t23 = mul i64 %v27.i64, 8
  %v29 = getelementptr i8, i8* bitcast (%cbpv.data.9* @names to i8*), i64 %t23
  %v29.at = bitcast i8* %v29 to i8**
  %v30 = load i8*, i8** %v29.at, align 1
  %v32_1 = shl i64 %v17_0, 6
  %v33_0 = ashr i64 %v32_1, 4
  %v33_0.i32 = trunc i64 %v33_0 to i32
  %v17_1.f64 = bitcast i64 %v17_1 to double
  %v35 = call i32 (i8*, ...) @printf(i8* bitcast ([18 x i8]* @str_1 to i8*), i64 %v26, i64 %v17_0, double %v17_1.f64, i8* %v30, i32 %v33_0.i32)
  ret i1 false
}

define internal void @begin() {
entry:
  store i32 30, i32* @tentative, align 1
  ret void
}

define internal void @end() {
entry:
  %v1 = call i32 (i8*, ...) @printf(i8* bitcast ([5 x i8]* @str to i8*))
  ret void
}

define void @spread(i8* sret(i8) %v0, [24 x i8]* byval([24 x i8]) align 8 %v1, i8 signext %v2) {
entry:
  %bytes = bitcast [24 x i8]* %v1 to i8*
  %result = call i1 @spread.1(i8* %v0, i8* %bytes, i8 %v2)
  ret void
}

define { i64, double } @halve(i64 %v0) {
entry:
  %result = call i64 @halve.1(i64 %v0)
  %whole = insertvalue { i64, double } zeroinitializer, i64 %result, 0
  %word = load i64, i64* getelementptr ([1024 x i64], [1024 x i64]* @cbpv.results, i64 0, i64 1)
  %word.f64 = bitcast i64 %word to double
  %whole.1 = insertvalue { i64, double } %whole, double %word.f64, 1
  ret { i64, double } %whole.1
}

define i64 @total(i32 %v0, ...) {
entry:
  %list = alloca [4 x i64], align 16
  %list.1 = bitcast [4 x i64]* %list to i8*
  call void @llvm.va_start(i8* %list.1)
  %result = call i64 @total.1(i32 %v0, i8* %list.1)
  ret i64 %result
}

define i32 @main(i32 %v0, i8* %v1) {
entry:
  %result = call i1 @main.1(i32 %v0, i8* %v1)
  %result.i32 = zext i1 %result to i32
  ret i32 %result.i32
}

@cbpv.results = internal thread_local global [1024 x i64] zeroinitializer
declare void @llvm.memcpy.p0i8.p0i8.i64(i8*, i8*, i64, i1)
declare void @llvm.va_start(i8*)
declare i32 @printf(i8*, ...)
