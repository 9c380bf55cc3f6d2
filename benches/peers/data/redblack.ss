;; Okasaki's persistent red-black map: n insertions, n lookups and a fold.
(import (except (chezscheme) find))

;; A leaf is #f.
(define-record-type (tree node node?) (nongenerative) (sealed #t)
  (fields (immutable red red) (immutable left left) (immutable key key) (immutable value value)
          (immutable right right)))

(define-syntax red? (syntax-rules () [(_ e) (let ([t e]) (and t (red t)))]))
;; The entries of the nodes x, y and z, between the subtrees a, b, c and d.
(define-syntax rotated
  (syntax-rules ()
    [(_ a x b y c z d)
     (node #t (node #f a (key x) (value x) b) (key y) (value y) (node #f c (key z) (value z) d))]))

;; The black node t with a new left child, which may be red with a red child.
(define (balance-left t l)
  (cond [(not (red l)) (node #f l (key t) (value t) (right t))]
        [(red? (left l))
         (let ([x (left l)]) (rotated (left x) x (right x) l (right l) t (right t)))]
        [(red? (right l))
         (let ([y (right l)]) (rotated (left l) l (left y) y (right y) t (right t)))]
        [else (node #f l (key t) (value t) (right t))]))
(define (balance-right t r)
  (cond [(not (red r)) (node #f (left t) (key t) (value t) r)]
        [(red? (left r))
         (let ([y (left r)]) (rotated (left t) t (left y) y (right y) r (right r)))]
        [(red? (right r))
         (let ([z (right r)]) (rotated (left t) t (left r) r (left z) z (right z)))]
        [else (node #f (left t) (key t) (value t) r)]))

(define (descend k v t)
  (cond [(not t) (node #t #f k v #f)]
        [(fx< k (key t))
         (let ([l (descend k v (left t))])
           (if (red t) (node #t l (key t) (value t) (right t)) (balance-left t l)))]
        [(fx> k (key t))
         (let ([r (descend k v (right t))])
           (if (red t) (node #t (left t) (key t) (value t) r) (balance-right t r)))]
        [else (node (red t) (left t) k v (right t))]))
(define (insert k v tree)
  (let ([t (descend k v tree)]) (node #f (left t) (key t) (value t) (right t))))
;; The value, or #f.
(define (find k t)
  (cond [(not t) #f]
        [(fx< k (key t)) (find k (left t))]
        [(fx> k (key t)) (find k (right t))]
        [else (value t)]))
(define (fold f total t)
  (if t (fold f (f (fold f total (left t)) (key t) (value t)) (right t)) total))

(define (next seed) (fxand (fx+ (fx* seed 1664525) 1013904223) #xffffffff))
(define (mix total x) (fxand (fx+ (fx* total 31) x) #xffffffff))

(define (run n)
  (define (pick seed) (fxremainder (fxsra seed 8) (fx* n 2)))
  (define (build i seed t)
    (if (fx= i 0) t (let ([s (next seed)]) (build (fx- i 1) s (insert (pick s) i t)))))
  (define (search i seed t total)
    (if (fx= i 0)
        total
        (let* ([s (next seed)] [v (find (pick s) t)])
          (search (fx- i 1) s t (if v (mix total v) total)))))
  (let ([t (build n 1 #f)])
    (fold (lambda (total k v) (mix total (fx+ k v))) (search n 2 t 0) t)))

(printf "~a\n" (apply run (map string->number (command-line-arguments))))
