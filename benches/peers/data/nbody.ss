;; The sun and the four giant planets for n steps: their energy times 1e9.
(import (chezscheme))

;; A body is seven doubles: a position at 0, a velocity at 3 and a mass at 6.
(define-syntax get (syntax-rules () [(_ b i) (bytevector-ieee-double-native-ref b (fx* i 8))]))
(define-syntax put!
  (syntax-rules () [(_ b i x) (bytevector-ieee-double-native-set! b (fx* i 8) x)]))
(define-syntax gain! (syntax-rules () [(_ b i x y) (put! b i (fl+ (get b i) (fl* x y)))]))
(define-syntax lose! (syntax-rules () [(_ b i x y) (put! b i (fl- (get b i) (fl* x y)))]))
(define-syntax gap (syntax-rules () [(_ a b i) (fl- (get a i) (get b i))]))
(define-syntax square (syntax-rules () [(_ x y z) (fl+ (fl+ (fl* x x) (fl* y y)) (fl* z z))]))

(define solar-mass (fl* (fl* 4.0 3.141592653589793) 3.141592653589793))
(define (body x y z vx vy vz mass)
  (let ([b (make-bytevector 56)])
    (for-each (lambda (i x) (put! b i x))
              (iota 7)
              (list x y z (fl* vx 365.24) (fl* vy 365.24) (fl* vz 365.24) (fl* mass solar-mass)))
    b))
(define bodies
  (vector
    (body 0.0 0.0 0.0 0.0 0.0 0.0 1.0)
    (body 4.841431442464721 -1.1603200440274284 -0.10362204447112311
          0.001660076642744037 0.007699011184197404 -0.0000690460016972063
          0.0009547919384243266)
    (body 8.34336671824458 4.124798564124305 -0.4035234171143214
          -0.002767425107268624 0.004998528012349172 0.000023041729757376393
          0.0002858859806661308)
    (body 12.894369562139131 -15.111151401698631 -0.22330757889265573
          0.002964601375647616 0.0023784717395948095 -0.000029658956854023756
          0.00004366244043351563)
    (body 15.379697114850917 -25.919314609987964 0.17925877295037118
          0.0026806777249038932 0.001628241700382423 -0.00009515922545197159
          0.000051513890204661145)))
(define n (vector-length bodies))

;; Gives the sun the momentum that cancels the planets'.
(define (offset!)
  (do ([i 1 (fx+ i 1)]) ((fx= i n))
    (let* ([sun (vector-ref bodies 0)] [b (vector-ref bodies i)] [share (fl/ (get b 6) solar-mass)])
      (lose! sun 3 (get b 3) share)
      (lose! sun 4 (get b 4) share)
      (lose! sun 5 (get b 5) share))))

(define (advance!)
  (do ([i 0 (fx+ i 1)]) ((fx= i n))
    (let ([a (vector-ref bodies i)])
      (do ([j (fx+ i 1) (fx+ j 1)]) ((fx= j n))
        (let* ([b (vector-ref bodies j)]
               [dx (gap a b 0)] [dy (gap a b 1)] [dz (gap a b 2)]
               [squared (square dx dy dz)]
               [size (fl/ 0.01 (fl* squared (flsqrt squared)))]
               [pull (fl* (get b 6) size)]
               [back (fl* (get a 6) size)])
          (lose! a 3 dx pull)
          (lose! a 4 dy pull)
          (lose! a 5 dz pull)
          (gain! b 3 dx back)
          (gain! b 4 dy back)
          (gain! b 5 dz back)))))
  (do ([i 0 (fx+ i 1)]) ((fx= i n))
    (let ([b (vector-ref bodies i)])
      (gain! b 0 (get b 3) 0.01)
      (gain! b 1 (get b 4) 0.01)
      (gain! b 2 (get b 5) 0.01))))

(define (potential a j total)
  (if (fx= j n)
      total
      (let* ([b (vector-ref bodies j)]
             [distance (flsqrt (square (gap a b 0) (gap a b 1) (gap a b 2)))])
        (potential a (fx+ j 1) (fl- total (fl/ (fl* (get a 6) (get b 6)) distance))))))
(define (energy i total)
  (if (fx= i n)
      total
      (let* ([a (vector-ref bodies i)]
             [kinetic (fl* (fl* 0.5 (get a 6)) (square (get a 3) (get a 4) (get a 5)))])
        (energy (fx+ i 1) (potential a (fx+ i 1) (fl+ total kinetic))))))

(offset!)
(do ([steps (string->number (car (command-line-arguments))) (fx- steps 1)]) ((fx= steps 0))
  (advance!))
(printf "~a\n" (flonum->fixnum (fl* (energy 0 0.0) 1e9)))
