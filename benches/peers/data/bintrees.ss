;; Binary trees of depth n: a stretch tree, a long-lived one and many short-lived ones.
(import (chezscheme))

;; A leaf is #f.
(define-record-type node (nongenerative) (sealed #t) (fields item left right))

;; Each node has its own item, so no two subtrees are equal.
(define (make item depth)
  (if (fx= depth 0)
      (make-node item #f #f)
      (let ([left (make (fx* item 2) (fx- depth 1))])
        (make-node item left (make (fx+ (fx* item 2) 1) (fx- depth 1))))))
(define (check tree)
  (if tree
      (let ([a (check (node-left tree))]) (fx+ (node-item tree) a (check (node-right tree))))
      0))
(define (mix total x) (fxand (fx+ (fx* total 31) x) #xffffffff))

(define (many i depth total)
  (if (fx= i 0) total (many (fx- i 1) depth (mix total (check (make i depth))))))
(define (depths depth n total)
  (if (fx> depth n) total (depths (fx+ depth 2) n (many (fxsll 16 (fx- n depth)) depth total))))

(let* ([n (string->number (car (command-line-arguments)))]
       [total (mix 0 (check (make 1 (fx+ n 1))))]
       [lasting (make 2 n)]
       [total (depths 4 n total)])
  (printf "~a\n" (mix total (check lasting))))
